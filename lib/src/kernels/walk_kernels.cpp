// The vector parts of the walks: sorting a sink's partners, and the rough field of the estimate.
#include "kernels/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/walk_kernels.cpp"
#include <hwy/foreach_target.h>

#include <cmath>

#include "kernels/acceptance-inl.hpp"
#include "kernels/worst_case-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace reactio::detail::HWY_NAMESPACE {
namespace {

/// Appends the chosen ones of a vector of indices.
template <class Real>
HWY_INLINE void keep(const Index* indices, Mask<Real> chosen, Index*& end) {
  const hn::Rebind<Index, Tag<Real>> d;
  if constexpr (sizeof(Real) == sizeof(Index)) {
    const auto mask = hn::RebindMask(d, chosen);
    hn::StoreU(hn::Compress(hn::LoadU(d, indices), mask), d, end);
    end += hn::CountTrue(d, mask);
  } else {
    std::array<std::uint8_t, 8> bits{};
    hn::StoreMaskBits(Tag<Real>(), chosen, bits.data());
    end += hn::CompressBitsStore(hn::LoadU(d, indices), bits.data(), d, end);
  }
}

template <class Real>
HWY_INLINE Mask<Real> choose(Mask<Real> condition, Mask<Real> yes, Mask<Real> no) {
  return hn::Or(hn::And(condition, yes), hn::AndNot(condition, no));
}

template <class Real>
void classify(const Rules& shared_rules, const Node<Real>& sink, const Node<Real>* nodes,
              std::span<const Index> partners, ListEnds& list_ends) {
  // Copies, which the stores below cannot alias.
  const Rules rules = shared_rules;
  ListEnds ends = list_ends;
  const Side<Real> a = side_of(sink);
  const bool sink_is_leaf = sink.is_leaf();
  for (std::size_t first = 0; first < partners.size(); first += lanes<Real>) {
    const Index* indices = &partners[first];
    NodeLanes<Real> lane;
    const Rows<Real> rows(indices, partners.size() - first);
    if (rules.softened) {
      lane.template gather_from<16>(nodes, rows.data());
    } else {
      lane.template gather_from<12>(nodes, rows.data());
    }
    const Side<Real> b = lane.side();
    const Mask<Real> wanted = hn::And(first_lanes<Real>(partners.size() - first),
                                      a.acc_weight + b.acc_weight > splat<Real>(0));
    const Acceptance<Real> verdict = acceptance_criterion<Real>(rules, lane.separation(sink), a, b);
    const Mask<Real> close = hn::AndNot(verdict.far, wanted);

    // The larger node is split; but of two leaves only one that is much the larger.
    const Vec<Real> ratio =
        hn::IfThenElse(lane.is_leaf(), splat<Real>(sink_is_leaf ? split_ratio : 1), splat<Real>(1));
    Mask<Real> open_partner = b.radius > ratio * a.radius;
    Mask<Real> open_sink = hn::AndNot(open_partner, a.radius >= ratio * b.radius);
    if (rules.theta == 0) {  // Nothing will be accepted, so head straight for the leaves.
      open_partner = hn::Not(lane.is_leaf());
      open_sink = sink_is_leaf ? first_lanes<Real>(0) : lane.is_leaf();
    } else if (rules.softening_varies) {
      // Only splitting the node with the largest h makes a pair's softening more even.
      const Mask<Real> differ = hn::And(verdict.uneven, a.most_softening != b.most_softening);
      open_partner = choose<Real>(differ, b.most_softening > a.most_softening, open_partner);
      open_sink = choose<Real>(differ, a.most_softening > b.most_softening, open_sink);
    }
    keep<Real>(indices, hn::And(verdict.far, wanted), ends.far);
    keep<Real>(indices, hn::And(close, open_partner), ends.open_partner);
    keep<Real>(indices, hn::And(close, open_sink), ends.open_sink);
    if (sink_is_leaf) {
      keep<Real>(indices, hn::AndNot(hn::Or(open_partner, open_sink), close), ends.near);
    }
  }
  list_ends = ends;
}

template <class Real>
BodyMask far_bodies(const Rules& rules, SplitLeaf<Real> leaf, BodyMask chosen,
                    const Node<Real>& cell, bool cell_takes_results) {
  Side<Real> b = side_of(cell);
  if (!cell_takes_results) {
    b.acc_weight = b.pot_weight = splat<Real>(0);
  }
  const Vec3 centre = cell.centre() + leaf.shift;
  BodyMask far = 0;
  for (std::size_t first = 0; first < leaf.bodies.count; first += lanes<Real>) {
    const BodyLanes<Real> lane(rules, leaf, chosen, first, centre);
    far |= bits_of<Real>(acceptance_criterion<Real>(rules, lane.separation, lane.side, b).far)
           << first;
  }
  return far & chosen;
}

template <class Real>
Index* openers(const Rules& rules, const Node<Real>& cell, const Visitors<Real>& visitors,
               Index* patches) {
  const Side<Real> a = side_of(cell);
  for (std::size_t first = 0; first < visitors.patches.size(); first += lanes<Real>) {
    const WorstCaseNodes<Real> b(rules, cell, visitors, first);
    const Mask<Real> wanted = hn::And(first_lanes<Real>(visitors.patches.size() - first),
                                      a.acc_weight + b.side.acc_weight > splat<Real>(0));
    const Mask<Real> far = acceptance_criterion<Real>(rules, b.separation, a, b.side).far;
    keep<Real>(&visitors.patches[first], hn::AndNot(far, wanted), patches);
  }
  return patches;
}

template <class Real>
void add(const Real* values, std::size_t count, Real* sums) {
  std::size_t i = 0;
  for (; i + lanes<Real> <= count; i += lanes<Real>) {
    add_to(load(values + i), sums + i);
  }
  const hn::CappedTag<Real, block<Real>> narrow;
  for (; i < count; i += block<Real>) {
    hn::StoreU(hn::LoadU(narrow, sums + i) + hn::LoadU(narrow, values + i), narrow, sums + i);
  }
}

template <class Real>
RoughField rough_field(const Balls<Real>& balls, const std::array<Real, 3>& at, Real softening) {
  Vecs<Real, 5> sums;
  clear<Real>(sums);
  for (std::size_t j = 0; j < balls.count; j += lanes<Real>) {
    const Vecs<Real, 3> r{load(balls.x + j) - splat<Real>(at[0]),
                          load(balls.y + j) - splat<Real>(at[1]),
                          load(balls.z + j) - splat<Real>(at[2])};
    const Vec<Real> s2 = hn::Max(square_of<Real>(r, splat<Real>(softening * softening)),
                                 load(balls.radius_squared + j));
    const Vec<Real> inverse = hn::IfThenElseZero(
        s2 > splat<Real>(0), inverse_root<Real, sizeof(Real) == sizeof(float)>(s2));
    const Vec<Real> potential = load(balls.mass + j) * inverse;
    const Vec<Real> gradient = potential * inverse * inverse;
    REACTIO_UNROLL
    for (std::size_t k = 0; k < 3; ++k) {
      sums[k] = hn::MulAdd(gradient, r[k], sums[k]);
    }
    sums[3] = sums[3] + potential;
    sums[4] = sums[4] + gradient;
  }
  std::array<Real, round_up(5, lanes<Real>)> total;
  store_sums<5>(sums.data(), total.data());
  const Vec3 a{total[0], total[1], total[2]};
  return {std::sqrt(a[0] * a[0] + a[1] * a[1] + a[2] * a[2]), total[3], total[4]};
}

template <class Real>
void fill(Kernels<Real>& kernels) {
  kernels.lanes = lanes<Real>;
  kernels.classify = classify<Real>;
  kernels.far_bodies = far_bodies<Real>;
  kernels.openers = openers<Real>;
  kernels.add = add<Real>;
  kernels.rough_field = rough_field<Real>;
}

}  // namespace
}  // namespace reactio::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace reactio::detail {

template <class Real>
void select_walk_kernels(Target target, Kernels<Real>& kernels) {
  REACTIO_FOR_TARGET(target, fill<Real>)(kernels);
}

template void select_walk_kernels(Target, Kernels<float>&);
template void select_walk_kernels(Target, Kernels<double>&);

}  // namespace reactio::detail
#endif
