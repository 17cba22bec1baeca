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
                              Vec<Real>* HWY_RESTRICT derivatives) {
  Radial<Real, B::order> g;
  if constexpr (B::harmonic) {
    g = radial_in<Kernel::plummer, B::order, Real>(busy, r, splat<Real>(0));
  } else {
    radial_in<B::order, Real>(shape, busy, r, h2, g);
  }
  differentiate<B, Real>(g, r, derivatives);
  return g.inverse;
}

template <class B, class Real>
HWY_NOINLINE void gather_sources(CellArrays<Real> cells, const Index* indices, std::size_t count,
                                 NodeLanes<Real>& nodes, Source<B, Real>& source) {
  const Rows<Real> rows(indices, count);
  nodes.template gather_from<B::harmonic ? 8 : 16>(cells.nodes, rows.data());
  source.mass = nodes.side().mass;
  gather<B::moment_stride>(cells.moments, cells.moment_stride, rows.data(), source.moments.data());
  unfold_moments<B>(source.moments.data());
}

/// Locals that nearly fill their last vector go faster as whole ones.
template <class B, class Real>
inline constexpr std::size_t reaction_length =
    4 * (B::local_stride % lanes<Real>) > 2 * lanes<Real> ? round_up(B::local_stride, lanes<Real>)
                                                          : B::local_stride;

/// Adds each lane of the locals at its slot. Idle lanes hold zeros.
template <std::size_t Length, class Real>
HWY_NOINLINE void react(Vec<Real>* locals, Real* reactions, const Index* slots, std::size_t count) {
  scatter_add<Length>(locals, reactions, Rows<Real>(slots, count).data());
}

/// One cell in every lane.
template <class B, class Real>
HWY_INLINE void spread(const Node<Real>& node, const Real* moments, Source<B, Real>& source) {
  source.mass = splat<Real>(node.mass);
  REACTIO_UNROLL
  for (std::size_t i = 0; i != B::moments.size(); ++i) {
    source.moments[i] = splat<Real>(moments[i]);
  }
  unfold_moments<B>(source.moments.data());
}

template <class Real, std::size_t N>
HWY_INLINE const Vec<Real>* zeros() {
  alignas(64) static constexpr std::array<Real, N * lanes<Real>> values{};
  return reinterpret_cast<const Vec<Real>*>(values.data());
}

/// M2L: one cell against a list of others, one to a lane.
template <class B, class Real>
void m2l(const Rules& rules, CellRef<Real> sink, CellArrays<Real> cells,
         std::span<const Index> partners, Real* reactions, const Index* slots) {
  const Side<Real> a = side_of(sink.node);
  const Vec<Real>* nothing = zeros<Real, B::local_stride>();
  Source<B, Real> own;
  spread(sink.node, sink.moments, own);
  Vecs<Real, B::local_stride> total;
  Vecs<Real, reaction_length<B, Real>> back;
  REACTIO_UNROLL
  for (std::size_t i = B::locals.size(); i != back.size(); ++i) {
    back[i] = splat<Real>(0);
  }
  for (std::size_t first = 0; first < partners.size(); first += lanes<Real>) {
    const std::size_t left = partners.size() - first;
    NodeLanes<Real> nodes;
    Source<B, Real> other;
    gather_sources(cells, &partners[first], left, nodes, other);
    const Side<Real> b = nodes.side();
    Full<Real, B::order> derivatives;
    const Vec<Real> inverse =
        expand<B, Real>(rules.kernel, first_lanes<Real>(left), nodes.separation(sink.node),
                        SofteningRange<Real>(a, b).typical_square(), derivatives.data());
    other.ratio = hn::Neg(b.radius * inverse);
    contract<B, 0, B::order, Real>(other, derivatives.data(),
                                   local_scales<B::order, Real>(inverse, a.radius).data(),
                                   first == 0 ? nothing : total.data(), total.data());
    if (reactions != nullptr) {
      own.ratio = a.radius * inverse;
      contract<B, 0, B::order, Real>(
          own, derivatives.data(), local_scales<B::order, Real>(hn::Neg(inverse), b.radius).data(),
          nothing, back.data());
      fold_locals<B, Real>(back.data());
      react<reaction_length<B, Real>>(back.data(), reactions, slots + first, left);
    }
  }
  if (!partners.empty()) {
    fold_locals<B, Real>(total.data());
    add_sums<B::locals.size()>(total.data(), sink.locals);
  }
}

/// M2P: adds a cell's field to that of a vector of bodies. Its moments are unfolded.
template <class B, class Real>
HWY_INLINE void m2p(const Rules& rules, const Node<Real>& cell, const Real* moments,
                    const Vec<Real>* derivatives, Vec<Real> inverse, Real* field,
                    std::size_t stride) {
  const Vec<Real> ratio = splat<Real>(-cell.radius) * inverse;
  const auto scale = powers<2, Real>(inverse, inverse);
  Vecs<Real, 6> sums;
  sum_multipoles<B, 0, 1>(cell.mass, moments, ratio, derivatives, sums.data());
  REACTIO_UNROLL
  for (std::size_t c = 0; c < 4; ++c) {
    Real* column = field + c * stride;
    store(hn::MulAdd(sums[c], scale[c == 0 ? 0 : 1], load(column)), column);
  }
  if (rules.tidal) {
    sum_multipoles<B, 2, 2>(cell.mass, moments, ratio, derivatives, sums.data());
    if constexpr (B::harmonic) {
      sums[5] = hn::Neg(sums[0] + sums[3]);  // zz = -(xx + yy).
    }
    REACTIO_UNROLL
    for (std::size_t c = 0; c < 6; ++c) {
      add_to(sums[c] * scale[2], field + (4 + c) * stride);
    }
  }
}

/// P2L: locals = before + what a vector of bodies does to a cell of this radius.
template <class B, class Real>
HWY_INLINE void p2l(Vec<Real> mass, Real radius, const Vec<Real>* derivatives, Vec<Real> inverse,
                    const Vec<Real>* before, Vec<Real>* locals) {
  auto scale = local_scales<B::order, Real>(hn::Neg(inverse), splat<Real>(radius));
  REACTIO_UNROLL
  for (int k = 0; k <= B::order; ++k) {
    scale[k] = scale[k] * mass;
  }
  REACTIO_UNROLL_PASS
  for (std::size_t j = 0; j != B::locals.size(); ++j) {
    locals[j] = hn::MulAdd(derivatives[B::locals[j].a], scale[B::locals[j].k], before[j]);
  }
}

/// Some cells, one at a time, against a leaf's bodies, one to a lane. A wide leaf meets too few
/// cells in one task for those to fill the lanes.
template <class B, class Real>
void m2p_p2l(const Rules& rules, SplitLeaf<Real> leaf, CellArrays<Real> cells,
             std::span<const Index> partners, const BodyMask* chosen, Real* reactions,
             const Index* slots) {
  const std::size_t stride = round_up(leaf.bodies.count, lanes<Real>);
  for (std::size_t i = 0; i < partners.size(); ++i) {
    const Node<Real>& cell = cells.nodes[partners[i]];
    const Vec3 centre = cell.centre() + leaf.shift;
    const Real* moments = cells.moments + partners[i] * cells.moment_stride;
    std::array<Real, B::moment_stride> unfolded;
    if constexpr (!B::harmonic) {
      std::copy_n(moments, unfolded.size(), unfolded.data());
      unfold_moments<B>(unfolded.data());
      moments = unfolded.data();
    }
    Vecs<Real, B::locals.size()> back;
    const Vec<Real>* before = zeros<Real, B::local_stride>();
    for (BodyMask rest = chosen[i]; rest != 0;) {
      const std::size_t first = take_vector<Real>(rest);
      const BodyLanes<Real> lane(rules, leaf, chosen[i], first, centre);
      Full<Real, B::order> derivatives;
      Vec<Real> inverse;
      if constexpr (B::harmonic && B::order <= 5) {  // Few enough to stay in registers.
        const auto g =
            radial_in<Kernel::plummer, B::order, Real>(lane.busy, lane.separation, splat<Real>(0));
        differentiate<B, Real>(g, lane.separation, derivatives.data());
        inverse = g.inverse;
      } else {
        inverse = expand<B, Real>(rules.kernel, lane.busy, lane.separation,
                                  SofteningRange<Real>(lane.side, side_of(cell)).typical_square(),
                                  derivatives.data());
      }
      if (leaf.bodies.field != nullptr) {
        m2p<B>(rules, cell, moments, derivatives.data(), inverse, leaf.bodies.field + first,
               stride);
      }
      if (reactions != nullptr) {
        p2l<B>(lane.side.mass, cell.radius, derivatives.data(), inverse, before, back.data());
        before = back.data();
      }
    }
    if (before == back.data()) {
      fold_locals<B, Real>(back.data());
      add_sums<B::locals.size()>(back.data(), reactions + slots[i]);
    }
  }
}

/// M2P for one body, with a cell in each lane.
template <class B, class Real>
void probe_m2p(const Rules& rules, Probe<Real>& probe, CellArrays<Real> cells,
               std::span<const Index> partners) {
  const Side<Real> a = side_of(probe.node);
  ExactPull<Real> pull;
  for (std::size_t first = 0; first < partners.size(); first += lanes<Real>) {
    const std::size_t left = partners.size() - first;
    NodeLanes<Real> nodes;
    Source<B, Real> source;
    gather_sources(cells, &partners[first], left, nodes, source);
    Full<Real, B::order> derivatives;
    const Vec<Real> inverse =
        expand<B, Real>(rules.kernel, first_lanes<Real>(left), nodes.separation(probe.node),
                        SofteningRange<Real>(a, nodes.side()).typical_square(), derivatives.data());
    source.ratio = hn::Neg(nodes.side().radius * inverse);
    const Vecs<Real, 2> scale{inverse, inverse * splat<Real>(probe.per_quantum) * inverse};
    Vecs<Real, 3> terms;
    contract<B, 1, 1, Real>(source, derivatives.data(), scale.data(), zeros<Real, 4>(),
                            terms.data());
    pull.add(terms);
  }
  pull.add_to(probe.pull);
}

}  // namespace reactio::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
