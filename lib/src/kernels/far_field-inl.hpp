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
HWY_NOINLINE Vec<Real> expand(Kernel shape, Mask<Real> busy, const Vecs<Real, 3>& r, Vec<Real> h2,
                              Vec<Real> reach, Vec<Real>* HWY_RESTRICT derivatives) {
  Radial<Real, B::order> g;
  if constexpr (B::harmonic) {
    g = radial_in<Kernel::plummer, B::order, Real>(busy, r, splat<Real>(0), reach);
  } else {
    radial_in<B::order, Real>(shape, busy, r, h2, reach, g);
  }
  differentiate<B, Real>(g, r, derivatives);
  return g.inverse;
}

/// One cell in every lane.
template <class B, class Real>
HWY_INLINE void spread(const CellRef<Real>& cell, Source<B, Real>& source) {
  source.mass = splat<Real>(cell.node.mass);
  REACTIO_UNROLL
  for (std::size_t i = 0; i != B::moments.size(); ++i) {
    source.moments[i] = splat<Real>(cell.moments[i]);
  }
}

template <class Real, std::size_t N>
HWY_INLINE const Vec<Real>* zeros() {
  alignas(64) static constexpr std::array<Real, N * lanes<Real>> values{};
  return reinterpret_cast<const Vec<Real>*>(values.data());
}

/// One cell against a list of others, one to a lane.
template <class B, class Real>
void cell_cell(const Rules& rules, CellRef<Real> sink, CellArrays<Real> cells,
               std::span<const Index> partners, Real* reactions, const Index* slots) {
  const Side<Real> a = side_of(sink.node);
  const Vec<Real>* nothing = zeros<Real, B::local_stride>();
  Source<B, Real> own;
  spread(sink, own);
  Vecs<Real, B::local_stride> total;
  Vecs<Real, B::local_stride> back;
  for (std::size_t first = 0; first < partners.size(); first += lanes<Real>) {
    const std::size_t left = partners.size() - first;
    NodeLanes<Real> nodes;
    nodes.gather_from(cells.nodes, &partners[first], left, false, !B::harmonic);
    const Side<Real> b = nodes.side();
    Source<B, Real> other;
    std::array<const Real*, lanes<Real>> rows;
    point_at<const Real, Real>(cells.moments, B::moment_stride, &partners[first], left, rows);
    gather<B::moment_stride>(rows.data(), 0, other.moments.data());

    Full<Real, B::order> derivatives;
    const Vec<Real> inverse = expand<B, Real>(rules.kernel, first_lanes<Real>(left), nodes.separation(sink.node),
                        SofteningRange<Real>(a, b).typical_square(), a.radius + b.radius, derivatives.data());
    other.mass = b.mass;
    other.ratio = hn::Neg(b.radius * inverse);
    contract<B, 0, B::order, Real>(other, derivatives.data(), local_scales<B::order, Real>(inverse, a.radius).data(),
                                   first == 0 ? nothing : total.data(), total.data());
    if (reactions != nullptr) {
      own.ratio = a.radius * inverse;
      contract<B, 0, B::order, Real>(own, derivatives.data(), local_scales<B::order, Real>(hn::Neg(inverse), b.radius).data(),
                                     nothing, back.data());
      std::fill(back.begin() + B::locals.size(), back.end(), splat<Real>(0));
      std::array<Real*, lanes<Real>> targets;
      point_at<Real, Real>(reactions, 1, slots + first, left, targets);
      scatter_add<B::local_stride>(back.data(), targets.data());
    }
  }
  if (!partners.empty()) {
    add_sums<B::locals.size()>(total.data(), sink.locals);
  }
}

/// Adds a cell's field at some bodies, for derivatives of degree `Least` to `Most`.
template <class B, int Least, int Most, class Real>
HWY_INLINE void add_cell_field(const Source<B, Real>& cell, const Vec<Real>* derivatives,
                               Vec<Real> inverse, Real* field, std::size_t stride) {
  constexpr const auto& entries = tables::program<tables::record, Least, Most, B::harmonic>;
  Vecs<Real, entries.size()> sums;
  contract<B, Least, Most, Real>(cell, derivatives, powers<Most, Real>(inverse, inverse).data(),
                                 zeros<Real, B::local_stride>(), sums.data());
  REACTIO_UNROLL
  for (std::size_t i = 0; i != entries.size(); ++i) {
    add_to(sums[i], field + entries[i].a * stride);
  }
  if constexpr (B::harmonic && Least == 2) {
    add_to(hn::Neg(sums[0] + sums[3]), field + tables::index_of({0, 0, 2}) * stride);
  }
}

/// One cell against the bodies of a leaf, one to a lane.
template <class B, class Real>
void cell_bodies(const Rules& rules, CellRef<Real> cell, const Node<Real>& leaf,
                 BodyRun<Real> bodies, BodyMask chosen) {
  const std::size_t stride = round_up(bodies.count, lanes<Real>);
  const Vec3 centre = cell.node.centre();
  const Side<Real> b = side_of(cell.node);
  Source<B, Real> source;
  spread(cell, source);
  Vecs<Real, B::locals.size()> total;
  const Vec<Real>* before = zeros<Real, B::local_stride>();
  for (std::size_t i = 0; i < bodies.count; i += lanes<Real>) {
    if ((chosen >> i & all_of(lanes<Real>)) == 0) {
      continue;
    }
    const BodyLanes<Real> body(rules, leaf, bodies, chosen, i, centre);
    Full<Real, B::order> derivatives;
    const Vec<Real> inverse = expand<B, Real>(rules.kernel, body.present, body.offset,
                        SofteningRange<Real>(body.side, b).typical_square(), b.radius, derivatives.data());
    if (bodies.field != nullptr) {
      source.ratio = hn::Neg(b.radius * inverse);
      add_cell_field<B, 0, 1>(source, derivatives.data(), inverse, bodies.field + i, stride);
      if (rules.tidal) {
        add_cell_field<B, 2, 2>(source, derivatives.data(), inverse, bodies.field + i, stride);
      }
    }
    if (cell.locals != nullptr) {
      const auto scale = local_scales<B::order, Real>(hn::Neg(inverse), b.radius);
      REACTIO_UNROLL_PASS
      for (std::size_t j = 0; j != B::locals.size(); ++j) {
        total[j] = hn::MulAdd(derivatives[B::locals[j].a], body.side.mass * scale[B::locals[j].k], before[j]);
      }
      before = total.data();
    }
  }
  if (cell.locals != nullptr) {
    add_sums<B::locals.size()>(before, cell.locals);
  }
}

}  // namespace reactio::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
