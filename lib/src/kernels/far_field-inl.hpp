// The mutual interactions of well-separated nodes: both directions from one derivative tensor.
//
// With R from B to A and D_n = d^n g(R), the locals of A gain sum_m (-1)^|m| M^B_m D_(n+m), and
// those of B gain (-1)^|n| sum_m M^A_m D_(n+m).
#if defined(REACTIO_FAR_FIELD_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef REACTIO_FAR_FIELD_INL
#undef REACTIO_FAR_FIELD_INL
#else
#define REACTIO_FAR_FIELD_INL
#endif

#include "kernels/lanes-inl.hpp"
#include "kernels/taylor-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace reactio::detail::HWY_NAMESPACE {

/// Fills in the derivatives and returns 1 / s, which is 0 in idle lanes.
template <class B, class Real>
HWY_INLINE Vec<Real> expand(const Rules& rules, Mask<Real> busy, const Vecs<Real, 3>& r,
                            const Side<Real>& a, const Side<Real>& b,
                            Derivatives<B, Real>& derivatives) {
  Radial<Real, B::order> g;
  if constexpr (B::harmonic) {
    g = radial_in<Kernel::plummer, B::order, Real>(busy, r, splat<Real>(0), splat<Real>(0));
  } else {
    const Vec<Real> h2 = SofteningRange<Real>(a, b).typical_square();
    radial_in<B::order, Real>(rules.kernel, busy, r, h2, a.radius + b.radius, g);
  }
  differentiate<B, Real>(g, r, derivatives);
  return g.inverse;
}

/// One cell's moments in every lane, times ratio^|m|.
template <class B, class Real>
HWY_INLINE void spread_moments(const Real* record, Vec<Real> ratio,
                               Vecs<Real, B::moment_stride>& moments) {
  const auto power = powers<B::order, Real>(splat<Real>(1), ratio);
  REACTIO_UNROLL
  for (std::size_t i = 0; i != B::moments.size(); ++i) {
    moments[i] = splat<Real>(record[i]) * power[B::moments[i].k];
  }
}

/// One cell against a list of others, one to a lane.
template <class B, class Real>
void cell_cell(const Rules& rules, CellRef<Real> sink, CellArrays<Real> cells,
               std::span<const Index> partners, Real* reactions, const Index* slots) {
  const Side<Real> a = side_of(sink.node);
  Vecs<Real, B::local_stride> total;
  clear<Real>(total);
  for (std::size_t first = 0; first < partners.size(); first += lanes<Real>) {
    const std::size_t left = partners.size() - first;
    NodeLanes<Real> nodes;
    nodes.gather_from(cells.nodes, &partners[first], left, false, !B::harmonic);
    const Side<Real> b = nodes.side();
    Derivatives<B, Real> derivatives;
    const Vec<Real> inverse = expand<B, Real>(rules, first_lanes<Real>(left),
                                              nodes.separation(sink.node), a, b, derivatives);

    Vecs<Real, B::moment_stride> moments;
    std::array<const Real*, lanes<Real>> sources;
    point_at<const Real, Real>(cells.moments, B::moment_stride, &partners[first], left, sources);
    gather<B::moment_stride>(sources.data(), 0, moments.data());
    const auto power = powers<B::order, Real>(splat<Real>(1), hn::Neg(b.radius * inverse));
    REACTIO_UNROLL
    for (std::size_t i = 0; i != B::moments.size(); ++i) {
      moments[i] = moments[i] * power[B::moments[i].k];
    }
    Vecs<Real, B::local_stride> sums;
    contract<B, 0, B::order, Real>(b.mass, moments.data(), derivatives.data(),
                                                sums.data());
    const auto sink_scale = local_scales<B::order, Real>(inverse, a.radius);
    REACTIO_UNROLL
    for (std::size_t i = 0; i != B::locals.size(); ++i) {
      total[i] = hn::MulAdd(sums[i], sink_scale[B::locals[i].k], total[i]);
    }
    if (reactions == nullptr) {
      continue;
    }

    spread_moments<B, Real>(sink.moments, a.radius * inverse, moments);
    contract<B, 0, B::order, Real>(a.mass, moments.data(), derivatives.data(),
                                                sums.data());
    const auto partner_scale = local_scales<B::order, Real>(hn::Neg(inverse), b.radius);
    REACTIO_UNROLL
    for (std::size_t i = 0; i < B::local_stride; ++i) {
      sums[i] = i < B::locals.size() ? sums[i] * partner_scale[B::locals[i].k] : splat<Real>(0);
    }
    std::array<Real*, lanes<Real>> targets;
    point_at<Real, Real>(reactions, 1, slots + first, left, targets);
    scatter_add<B::local_stride>(sums.data(), targets.data());
  }
  add_sums<B::local_stride>(total.data(), sink.locals);
}

/// Adds a cell's field at some bodies, for derivatives of degree `Least` to `Most`.
template <class B, int Least, int Most, class Real>
HWY_INLINE void add_cell_field(Vec<Real> mass, const Vec<Real>* moments,
                               const Vec<Real>* derivatives, Vec<Real> inverse, Real* field,
                               std::size_t stride) {
  constexpr const auto& entries = tables::program<tables::record, Least, Most, B::harmonic>;
  Vecs<Real, entries.size()> sums;
  contract<B, Least, Most, Real>(mass, moments, derivatives, sums.data());
  const auto scale = powers<Most, Real>(inverse, inverse);
  REACTIO_UNROLL
  for (std::size_t i = 0; i != entries.size(); ++i) {
    add_to(sums[i] * scale[entries[i].k], field + entries[i].a * stride);
  }
  if constexpr (B::harmonic && Least == 2) {
    add_to(hn::Neg(sums[0] + sums[3]) * scale[2], field + tables::index_of({0, 0, 2}) * stride);
  }
}

/// One cell against the bodies of a leaf, one to a lane.
template <class B, class Real>
void cell_bodies(const Rules& rules, CellRef<Real> cell, const Node<Real>& leaf,
                 BodyRun<Real> bodies, BodyMask chosen) {
  const std::size_t stride = round_up(bodies.count, lanes<Real>);
  const Vec3 centre = cell.node.centre();
  const Side<Real> b = side_of(cell.node);
  for (std::size_t i = 0; i < bodies.count; i += lanes<Real>) {
    if ((chosen >> i & all_of(lanes<Real>)) == 0) {
      continue;
    }
    const BodyLanes<Real> body(rules, leaf, bodies, chosen, i, centre);
    const Side<Real>& a = body.side;
    Derivatives<B, Real> derivatives;
    const Vec<Real> inverse = expand<B, Real>(rules, body.present, body.offset, a, b, derivatives);
    if (bodies.field != nullptr) {
      Vecs<Real, B::moment_stride> moments;
      spread_moments<B, Real>(cell.moments, hn::Neg(b.radius * inverse), moments);
      add_cell_field<B, 0, 1>(b.mass, moments.data(), derivatives.data(), inverse,
                              bodies.field + i, stride);
      if (rules.tidal) {
        add_cell_field<B, 2, 2>(b.mass, moments.data(), derivatives.data(), inverse,
                                bodies.field + i, stride);
      }
    }
    if (cell.locals != nullptr) {
      const auto scale = local_scales<B::order, Real>(hn::Neg(inverse), b.radius);
      Vecs<Real, B::locals.size()> sums;
      REACTIO_UNROLL
      for (std::size_t j = 0; j != B::locals.size(); ++j) {
        sums[j] = derivatives[B::locals[j].a] * (a.mass * scale[B::locals[j].k]);
      }
      add_sums<B::locals.size()>(sums.data(), cell.locals);
    }
  }
}

}  // namespace reactio::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
