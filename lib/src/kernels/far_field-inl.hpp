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

#include <bit>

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
  nodes.gather_from(cells.nodes, indices, count, false, !B::harmonic);
  source.mass = nodes.side().mass;
  std::array<const Real*, lanes<Real>> rows;
  point_at<const Real, Real>(cells.moments, B::moment_stride, indices, count, rows);
  gather<B::moment_stride>(rows.data(), 0, source.moments.data());
}

/// Adds each lane of the locals at its slot. Idle lanes hold zeros.
template <std::size_t Stride, class Real>
HWY_NOINLINE void react(Vec<Real>* locals, Real* reactions, const Index* slots, std::size_t count) {
  std::array<Real*, lanes<Real>> rows;
  point_at<Real, Real>(reactions, 1, slots, count, rows);
  scatter_add<Stride>(locals, rows.data());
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
  own.mass = a.mass;
  REACTIO_UNROLL
  for (std::size_t i = 0; i != B::moments.size(); ++i) {
    own.moments[i] = splat<Real>(sink.moments[i]);
  }
  Vecs<Real, B::local_stride> total;
  Vecs<Real, B::local_stride> back;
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
      react<B::local_stride>(back.data(), reactions, slots + first, left);
    }
  }
  if (!partners.empty()) {
    add_sums<B::locals.size()>(total.data(), sink.locals);
  }
}

/// The field at some bodies, still spread over the lanes.
template <class B, class Real>
class BodySums {
 public:
  /// Adds what a cell in each lane does to a body.
  HWY_INLINE void add(const Rules& rules, std::size_t body, const Source<B, Real>& cells,
                      const Vec<Real>* derivatives, Vec<Real> inverse) {
    Vec<Real>* sums = sums_[body].data();
    const Vec<Real>* before = (begun_ >> body & 1U) != 0 ? sums : zeros<Real, columns>();
    const auto scale = powers<2, Real>(inverse, inverse);
    contract<B, 0, 1, Real>(cells, derivatives, scale.data(), before, sums);
    if (rules.tidal) {
      contract<B, 2, 2, Real>(cells, derivatives, scale.data(), before + 4, sums + 4);
    }
    begun_ |= Choice<Real>{1} << body;
  }

  HWY_INLINE void add_to_field(const Rules& rules, const BodyNodes<Real>& bodies) {
    for (Choice<Real> rest = begun_; rest != 0; rest &= rest - 1) {
      const auto body = static_cast<std::size_t>(std::countr_zero(rest));
      Vecs<Real, columns>& sums = sums_[body];
      std::array<Real, columns + lanes<Real>> totals;
      store_sums<4>(sums.data(), totals.data());
      if (rules.tidal) {
        if constexpr (B::harmonic) {
          sums[9] = hn::Neg(sums[4] + sums[7]);  // zz = -(xx + yy).
        }
        store_sums<6>(&sums[4], &totals[4]);
      }
      for (std::size_t c = 0; c < rules.field_columns(); ++c) {
        bodies.field[c * bodies.field_stride + body] += totals[c];
      }
    }
  }

 private:
  static constexpr std::size_t columns = 10;
  std::array<Vecs<Real, columns>, BodyNodes<Real>::most> sums_;
  Choice<Real> begun_ = 0;
};

/// Some bodies, one at a time, against a list of cells, one to a lane.
template <class B, class Real>
void cell_bodies(const Rules& rules, const BodyNodes<Real>& bodies, CellArrays<Real> cells,
                 std::span<const Index> partners, const Choice<Real>* chosen, Real* reactions,
                 const Index* slots) {
  BodySums<B, Real> on_bodies;
  for (std::size_t first = 0; first < partners.size(); first += lanes<Real>) {
    const std::size_t left = partners.size() - first;
    NodeLanes<Real> nodes;
    Source<B, Real> source;
    gather_sources(cells, &partners[first], left, nodes, source);
    const Side<Real> b = nodes.side();
    const auto choices = load_choices<Real>(chosen + first, left);
    Vecs<Real, B::local_stride> back;
    clear<Real>(back);
    for (std::size_t i = 0; i < bodies.nodes.size(); ++i) {
      const Mask<Real> busy = choosing<Real>(choices, i);
      if (hn::AllFalse(Tag<Real>(), busy)) {
        continue;
      }
      const Side<Real> a = side_of(bodies.nodes[i]);
      Full<Real, B::order> derivatives;
      const Vec<Real> inverse =
          expand<B, Real>(rules.kernel, busy, nodes.separation(bodies.nodes[i]),
                          SofteningRange<Real>(a, b).typical_square(), derivatives.data());
      if (bodies.field != nullptr) {
        source.ratio = hn::Neg(b.radius * inverse);
        on_bodies.add(rules, i, source, derivatives.data(), inverse);
      }
      if (reactions != nullptr) {
        const auto scale = local_scales<B::order, Real>(hn::Neg(inverse), b.radius);
        REACTIO_UNROLL_PASS
        for (std::size_t j = 0; j != B::locals.size(); ++j) {
          back[j] =
              hn::MulAdd(derivatives[B::locals[j].a], a.mass * scale[B::locals[j].k], back[j]);
        }
      }
    }
    if (reactions != nullptr) {
      react<B::local_stride>(back.data(), reactions, slots + first, left);
    }
  }
  on_bodies.add_to_field(rules, bodies);
}

}  // namespace reactio::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
