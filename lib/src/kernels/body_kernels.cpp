// Sums over the bodies of a leaf that are the same at every order.
#include "kernels/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/body_kernels.cpp"
#include <hwy/foreach_target.h>

#include "kernels/kernels.hpp"
#include "kernels/radial-inl.hpp"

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

/// The pull of a leaf on one place, in lanes.
template <Kernel Shape, class Real>
HWY_INLINE Vecs<Real, 3> pull_of(const Rules& rules, BodyRun<Real> leaf, const Vec3& place,
                                 Real softening, Real factor) {
  Vecs<Real, 3> pull;
  clear<Real>(pull);
  for (std::size_t i = 0; i < leaf.count; i += lanes<Real>) {
    const Mask<Real> present = first_lanes<Real>(leaf.count - i);
    const auto column = [&](std::size_t c) { return leaf.columns + c * leaf.count + i; };
    Vecs<Real, 3> r;
    REACTIO_UNROLL
    for (std::size_t k = 0; k < 3; ++k) {
      r[k] = hn::IfThenElseZero(present, load_offsets<Real>(column(k), place[k]));
    }
    Vec<Real> h = splat<Real>(softening);
    if (rules.softening_varies) {
      h = hn::IfThenElseZero(present, hn::Max(h, load_offsets<Real>(column(4), 0)));
    }
    const Mask<Real> apart = square_of<Real>(r, splat<Real>(0)) > splat<Real>(0);
    const auto g = radial_in<Shape, 1, Real>(apart, r, hn::IfThenElseZero(apart, h * h));
    const Vec<Real> mass = hn::IfThenElseZero(present, load_offsets<Real>(column(3), 0));
    const Vec<Real> size = (mass * g.inverse) * (g.inverse * splat<Real>(factor)) * g.factor[1];
    REACTIO_UNROLL
    for (std::size_t k = 0; k < 3; ++k) {
      pull[k] = hn::MulAdd(size, r[k] * g.inverse, pull[k]);
    }
  }
  return pull;
}

template <Kernel Shape, class Real>
void probe_p2p(const Rules& rules, Probe<Real>& probe, std::span<const BodyRun<Real>> leaves) {
  ExactPull<Real> pull;
  for (const BodyRun<Real>& leaf : leaves) {
    pull.add(
        pull_of<Shape>(rules, leaf, probe.position, probe.node.most_softening, probe.per_quantum));
  }
  pull.add_to(probe.pull);
}

template <Kernel Shape, class Real>
double inner_pull(const Rules& rules, BodyRun<Real> leaf, std::size_t body) {
  const auto at = [&](std::size_t c) { return leaf.columns[c * leaf.count + body]; };
  const auto h = static_cast<Real>(rules.softening_varies ? at(4) : rules.softening);
  const auto pull = pull_of<Shape>(rules, leaf, {at(0), at(1), at(2)}, h, Real{1});
  std::array<Real, round_up(3, lanes<Real>)> sums;
  store_sums<3>(pull.data(), sums.data());
  return length({sums[0], sums[1], sums[2]});
}

template <Kernel Shape, class Real>
void fill_for(Kernels<Real>& kernels) {
  kernels.probe_p2p = probe_p2p<Shape, Real>;
  kernels.inner_pull = inner_pull<Shape, Real>;
}

template <class Real>
void fill_body_kernels(const Rules& rules, Kernels<Real>& kernels) {
  switch (rules.softened ? rules.kernel : Kernel::plummer) {
    case Kernel::plummer:
      fill_for<Kernel::plummer>(kernels);
      break;
    case Kernel::p1:
      fill_for<Kernel::p1>(kernels);
      break;
    case Kernel::biweight:
      fill_for<Kernel::biweight>(kernels);
      break;
    case Kernel::spline:
      fill_for<Kernel::spline>(kernels);
      break;
  }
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
void select_body_kernels(Target target, const Rules& rules, Kernels<Real>& kernels) {
  REACTIO_FOR_TARGET(target, fill_body_kernels<Real>)(rules, kernels);
}

template void select_body_kernels(Target, const Rules&, Kernels<float>&);
template void select_body_kernels(Target, const Rules&, Kernels<double>&);

}  // namespace reactio::detail
#endif
