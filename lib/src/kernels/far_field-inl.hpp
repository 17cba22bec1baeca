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
  gather<B::moment_stride, B::moment_stride>(cells.moments, rows.data(), source.moments.data());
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
  std::fill(back.begin() + B::locals.size(), back.end(), splat<Real>(0));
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
      react<reaction_length<B, Real>>(back.data(), reactions, slots + first, left);
    }
  }
  if (!partners.empty()) {
    add_sums<B::locals.size()>(total.data(), sink.locals);
  }
}

/// M2P: adds what a cell does to a vector of bodies to their field.
template <class B, class Real>
HWY_INLINE void m2p(const Rules& rules, const Source<B, Real>& cell, const Vec<Real>* derivatives,
                    Vec<Real> inverse, Real* field, std::size_t stride) {
  Vecs<Real, 10> sums;
  const auto scale = powers<2, Real>(inverse, inverse);
  contract<B, 0, 1, Real>(cell, derivatives, scale.data(), zeros<Real, 4>(), sums.data());
  if (rules.tidal) {
    contract<B, 2, 2, Real>(cell, derivatives, scale.data(), zeros<Real, 6>(), &sums[4]);
    if constexpr (B::harmonic) {
      sums[9] = hn::Neg(sums[4] + sums[7]);  // zz = -(xx + yy).
    }
  }
  for (std::size_t c = 0; c < rules.field_columns(); ++c) {
    add_to(sums[c], field + c * stride);
  }
}

/// M2P and P2L: some cells, one at a time, against a leaf's bodies, one to a lane. A wide leaf
/// meets too few cells in one task for those to fill the lanes.
template <class B, class Real>
void m2p_p2l(const Rules& rules, SplitLeaf<Real> leaf, CellArrays<Real> cells,
             std::span<const Index> partners, const BodyMask* chosen, Real* reactions,
             const Index* slots) {
  const std::size_t stride = round_up(leaf.bodies.count, lanes<Real>);
  for (std::size_t i = 0; i < partners.size(); ++i) {
    const Node<Real>& cell = cells.nodes[partners[i]];
    const Side<Real> b = side_of(cell);
    const Vec3 centre = cell.centre() + leaf.shift;
    Source<B, Real> source;
    spread(cell, cells.moments + partners[i] * B::moment_stride, source);
    Vecs<Real, B::locals.size()> back;
    const Vec<Real>* before = zeros<Real, B::local_stride>();
    for (std::size_t first = 0; first < stride; first += lanes<Real>) {
      if ((chosen[i] >> first & all_of(lanes<Real>)) == 0) {
        continue;
      }
      const BodyLanes<Real> lane(rules, leaf, chosen[i], first, centre);
      Full<Real, B::order> derivatives;
      const Vec<Real> inverse =
          expand<B, Real>(rules.kernel, lane.busy, lane.separation,
                          SofteningRange<Real>(lane.side, b).typical_square(), derivatives.data());
      if (leaf.bodies.field != nullptr) {
        source.ratio = hn::Neg(b.radius * inverse);
        m2p(rules, source, derivatives.data(), inverse, leaf.bodies.field + first, stride);
      }
      if (reactions != nullptr) {
        auto scale = local_scales<B::order, Real>(hn::Neg(inverse), b.radius);
        REACTIO_UNROLL
        for (Vec<Real>& factor : scale) {
          factor = factor * lane.side.mass;
        }
        REACTIO_UNROLL_PASS
        for (std::size_t j = 0; j != B::locals.size(); ++j) {
          back[j] = hn::MulAdd(derivatives[B::locals[j].a], scale[B::locals[j].k], before[j]);
        }
        before = back.data();
      }
    }
    if (reactions != nullptr) {
      add_sums<B::locals.size()>(before, reactions + slots[i]);
    }
  }
}

}  // namespace reactio::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
