// Sums over the bodies of a leaf that are the same at every order.
#include "kernels/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/body_kernels.cpp"
#include <hwy/foreach_target.h>

#include "kernels/kernels.hpp"
#include "kernels/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace reactio::detail::HWY_NAMESPACE {
namespace {

/// A vector of a column. Idle lanes hold `idle`.
HWY_INLINE Vec<double> load_column(const double* columns, std::size_t count, std::size_t c,
                                   std::size_t first, double idle) {
  return hn::IfThenElse(first_lanes<double>(count - first), load(columns + c * count + first),
                        splat<double>(idle));
}

LeafExtent leaf_extent(const double* columns, std::size_t count) {
  Vecs<double, 3> low;
  Vecs<double, 3> high;
  Vecs<double, 4> sums;
  clear<double>(sums);
  REACTIO_UNROLL
  for (std::size_t k = 0; k < 3; ++k) {
    low[k] = high[k] = splat<double>(columns[k * count]);
  }
  for (std::size_t i = 0; i < count; i += lanes<double>) {
    const Vec<double> mass = load_column(columns, count, 3, i, 0);
    sums[3] = sums[3] + mass;
    REACTIO_UNROLL
    for (std::size_t k = 0; k < 3; ++k) {
      const double anchor = columns[k * count];
      const Vec<double> x = load_column(columns, count, k, i, anchor);
      low[k] = hn::Min(low[k], x);
      high[k] = hn::Max(high[k], x);
      sums[k] = hn::MulAdd(mass, x - splat<double>(anchor), sums[k]);
    }
  }
  LeafExtent extent;
  REACTIO_UNROLL
  for (std::size_t k = 0; k < 3; ++k) {
    extent.low[k] = hn::GetLane(hn::MinOfLanes(Tag<double>(), low[k]));
    extent.high[k] = hn::GetLane(hn::MaxOfLanes(Tag<double>(), high[k]));
    extent.moment[k] = sum_of<double>(sums[k]);
  }
  extent.mass = sum_of<double>(sums[3]);
  return extent;
}

LeafSpread leaf_spread(const double* columns, std::size_t count, const Vec3& centre) {
  Vec<double> furthest = splat<double>(0);
  Vec<double> second = splat<double>(0);
  for (std::size_t i = 0; i < count; i += lanes<double>) {
    Vecs<double, 3> offset;
    REACTIO_UNROLL
    for (std::size_t k = 0; k < 3; ++k) {
      offset[k] = load_column(columns, count, k, i, centre[k]) - splat<double>(centre[k]);
    }
    const Vec<double> square = square_of<double>(offset, splat<double>(0));
    furthest = hn::Max(furthest, square);
    second = hn::MulAdd(load_column(columns, count, 3, i, 0), square, second);
  }
  return {hn::GetLane(hn::MaxOfLanes(Tag<double>(), furthest)), sum_of<double>(second)};
}

template <class Real>
void add_forces(BodyRun<Real> bodies, NetForce& net) {
  const std::size_t stride = round_up(bodies.count, lanes<Real>);
  Vecs<double, 4> sums;
  clear<double>(sums);
  for (std::size_t i = 0; i < bodies.count; i += lanes<double>) {
    const Vec<double> mass = load(bodies.columns + 3 * bodies.count + i);
    Vecs<double, 3> force;
    REACTIO_UNROLL
    for (std::size_t k = 0; k < 3; ++k) {
      const auto stored =
          hn::LoadU(hn::Rebind<Real, Tag<double>>(), bodies.field + (k + 1) * stride + i);
      if constexpr (sizeof(Real) == sizeof(float)) {
        force[k] = mass * hn::PromoteTo(Tag<double>(), stored);
      } else {
        force[k] = mass * stored;
      }
      force[k] = hn::IfThenElseZero(first_lanes<double>(bodies.count - i), force[k]);
      sums[k] = sums[k] + force[k];
    }
    sums[3] = sums[3] + hn::Sqrt(square_of<double>(force, splat<double>(0)));
  }
  add_sums<4>(sums.data(), net.data());
}

template <class Real>
void fill_body_kernels(Kernels<Real>& kernels) {
  kernels.leaf_extent = leaf_extent;
  kernels.leaf_spread = leaf_spread;
  kernels.add_forces = add_forces<Real>;
}

}  // namespace
}  // namespace reactio::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace reactio::detail {

template <class Real>
void select_body_kernels(Target target, Kernels<Real>& kernels) {
  REACTIO_FOR_TARGET(target, fill_body_kernels<Real>)(kernels);
}

template void select_body_kernels(Target, Kernels<float>&);
template void select_body_kernels(Target, Kernels<double>&);

}  // namespace reactio::detail
#endif
