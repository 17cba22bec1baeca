// The worst node in a patch that could make the walk open a
// cell, at the nearest point of the patch's box. As the criterion is monotonic, a cell that is well
// separated from that node is never opened.
#if defined(REACTIO_WORST_CASE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef REACTIO_WORST_CASE_INL
#undef REACTIO_WORST_CASE_INL
#else
#define REACTIO_WORST_CASE_INL
#endif

#include <cmath>
#include <limits>

#include "kernels/calibration.hpp"
#include "kernels/kernels.hpp"
#include "kernels/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace reactio::detail::HWY_NAMESPACE {

/// One patch to a lane.
template <class Real>
class WorstCaseNodes {
 public:
  Side<Real> side;
  Vecs<Real, 3> separation;

  HWY_INLINE WorstCaseNodes(const Rules& rules, const Node<Real>& cell,
                            const Visitors<Real>& visitors, std::size_t first) {
    const std::size_t left = visitors.patches.size() - first;
    NodeLanes<Real> root;
    root.template gather_from<members>(visitors.nodes,
                                       Rows<Real>(&visitors.roots[first], left).data());
    Vecs<Real, members> bounds;
    gather<members>(visitors.patch_bounds->low.data(), members,
                    Rows<Real>(&visitors.patches[first], left).data(), bounds.data());
    side = root.side();
    separation = {distance(cell, root.separation(cell), bounds), splat<Real>(0), splat<Real>(0)};
    if (visitors.come_as_bodies) {
      side.radius = side.roughness = splat<Real>(0);
    } else {
      take_worst(rules, cell, bounds);
    }
  }

 private:
  static constexpr std::size_t members = sizeof(PatchBounds<Real>) / sizeof(Real);
  static constexpr double margin = 1.01;  // For rounding, here and in the criterion.

  static HWY_INLINE Vec<Real> distance(const Node<Real>& cell, const Vecs<Real, 3>& offset,
                                       const Vecs<Real, members>& bounds) {
    const Vec<Real> zero = splat<Real>(0);
    Vecs<Real, 3> outside;
    Vec<Real> rounding = zero;
    REACTIO_UNROLL
    for (std::size_t k = 0; k < 3; ++k) {
      outside[k] = hn::Max(hn::Max(bounds[k] - offset[k], offset[k] - bounds[3 + k]), zero);
      rounding =
          hn::MulAdd(hn::Abs(offset[k]), splat<Real>(4 * std::numeric_limits<Real>::epsilon()),
                     rounding + splat<Real>(1e-14 * std::abs(cell.high[k])));
    }
    return hn::Max(hn::Sqrt(square_of<Real>(outside, zero)) * splat<Real>(1 / margin) - rounding,
                   zero);
  }

  HWY_INLINE void take_worst(const Rules& rules, const Node<Real>& cell,
                             Vecs<Real, members> bounds) {
    auto& [x0, y0, z0, x1, y1, z1, leaf_radius, leaf_mass, leaf_rough_mass, leaf_acc_weight,
           inner_radius, inner_mass, inner_rough_mass, inner_density, inner_rough_density,
           least_inner_radius] = bounds;
    if (!rules.softening_varies) {
      // A cell is opened by narrower ones, and by leaves that are not wide enough to be split.
      leaf_radius =
          hn::Min(leaf_radius, splat<Real>(cell.radius * calibration::split_ratio(cell.is_leaf())));
      const Mask<Real> has_narrower = least_inner_radius <= splat<Real>(cell.radius * margin);
      inner_radius =
          hn::IfThenElseZero(has_narrower, hn::Min(inner_radius, splat<Real>(cell.radius)));
      inner_mass =
          hn::IfThenElseZero(has_narrower, most_within(inner_radius, inner_density, inner_mass));
      inner_rough_mass = hn::IfThenElseZero(
          has_narrower, most_within(inner_radius, inner_rough_density, inner_rough_mass));
      if (rules.error_controlled) {
        side.acc_weight = hn::IfThenElse(has_narrower, side.acc_weight, leaf_acc_weight);
      }
    }
    side.radius = hn::Max(leaf_radius, inner_radius) * splat<Real>(margin);
    side.mass = hn::Max(leaf_mass, inner_mass);
    side.roughness = hn::IfThenElseZero(side.mass > splat<Real>(0),
                                        hn::Max(leaf_rough_mass, inner_rough_mass) / side.mass);
  }

  /// The density may be infinite and the radius 0, so a NaN must lose.
  static HWY_INLINE Vec<Real> most_within(Vec<Real> radius, Vec<Real> density, Vec<Real> most) {
    const Vec<Real> mass = density * radius * radius * radius;
    return hn::IfThenElse(mass < most, mass, most);
  }
};

}  // namespace reactio::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
