// P2P sums over a packed list: a few sinks at a time against a vector of partners.
#if defined(REACTIO_PAIRS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef REACTIO_PAIRS_INL
#undef REACTIO_PAIRS_INL
#else
#define REACTIO_PAIRS_INL
#endif

#include <limits>

#include "kernels/radial-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace reactio::detail::HWY_NAMESPACE {

/// Bodies by column, the sinks first, padded to whole vectors with distant massless bodies.
template <class Real>
struct PackedList {
  static constexpr std::size_t mass = 3, softening_squared = 4, field = 5;

  Real* data;
  std::size_t stride;
  std::size_t sinks;
  std::size_t count;
  bool self;  ///< The sinks also act on each other.

  [[nodiscard]] Real* column(std::size_t c) const { return data + c * stride; }
};

/// Floats get this h^2 at least, so that a pair which they cannot resolve shows as a huge 1 / s.
/// Doubles skip pairs at one point.
template <class Real>
inline constexpr double least_square = sizeof(Real) == sizeof(float) ? 1e-30 : 0;

/// What a sweep is compiled for.
template <Kernel Shape, bool Varies, bool Mutual, bool Tidal, bool Rough>
struct PairLaw {
  static constexpr Kernel shape = Shape;
  static constexpr bool varies = Varies;  ///< h is read from the list.
  static constexpr bool mutual = Mutual;
  static constexpr bool rough = Rough;
  static constexpr std::size_t columns = Tidal ? 10 : 4;
};

/// Adds what one sink and a vector of partners at r from it do to each other.
template <class Law, class Real, class G>
HWY_INLINE void exert(const G& g, const Vecs<Real, 3>& r, Vec<Real> sink_mass, Vec<Real> mass,
                      Vec<Real>* on_sink, Vec<Real>* on_partners) {
  const Vec<Real> cube = g.inverse * g.inverse * g.inverse;
  const Vec<Real> potential = g.inverse * g.factor[0];
  const Vec<Real> pull = cube * g.factor[1];
  const Vec<Real> to_sink = pull * mass;
  const Vec<Real> to_partners = pull * sink_mass;
  on_sink[0] = hn::MulAdd(mass, potential, on_sink[0]);
  on_partners[0] = hn::MulAdd(sink_mass, potential, on_partners[0]);
  REACTIO_UNROLL
  for (std::size_t k = 0; k < 3; ++k) {
    on_sink[1 + k] = hn::MulAdd(to_sink, r[k], on_sink[1 + k]);
    on_partners[1 + k] = hn::NegMulAdd(to_partners, r[k], on_partners[1 + k]);
  }
  if constexpr (Law::columns > 4) {
    constexpr std::array<std::size_t, 6> row{0, 0, 0, 1, 1, 2};
    constexpr std::array<std::size_t, 6> column{0, 1, 2, 1, 2, 2};
    REACTIO_UNROLL
    for (std::size_t c = 0; c < 6; ++c) {
      Vec<Real> tide = (cube * g.factor[2]) * (r[row[c]] * g.inverse) * (r[column[c]] * g.inverse);
      tide = row[c] == column[c] ? tide - pull : tide;
      on_sink[4 + c] = hn::MulAdd(mass, tide, on_sink[4 + c]);
      on_partners[4 + c] = hn::MulAdd(sink_mass, tide, on_partners[4 + c]);
    }
  }
}

/// `Group` sinks from i on, against the partners from j on. On the `edge`, those hold sinks too.
template <class Law, std::size_t Group, class Real>
HWY_INLINE void meet(const PackedList<Real>& list, Vec<Real> uniform_h2,
                     const std::array<std::array<Real, 5>, Group>& sinks, std::size_t i,
                     std::size_t j, bool edge, Vec<Real>* on_sinks, Vec<Real>& closest) {
  const Vec<Real> zero = splat<Real>(0);
  Vecs<Real, 5> partner;
  REACTIO_UNROLL
  for (std::size_t c = 0; c < (Law::varies ? 5 : 4); ++c) {
    partner[c] = load(list.column(c) + j);
  }
  Vecs<Real, Law::columns> on_partners;
  REACTIO_UNROLL
  for (std::size_t c = 0; c < Law::columns; ++c) {
    on_partners[c] = Law::mutual ? load(list.column(list.field + c) + j) : zero;
  }
  // Stage by stage, so that the processor finds the sinks' long chains side by side.
  std::array<Vecs<Real, 3>, Group> r;
  Vecs<Real, Group> h2;
  Vecs<Real, Group> inverse;
  REACTIO_UNROLL
  for (std::size_t s = 0; s < Group; ++s) {
    r[s] = {partner[0] - splat<Real>(sinks[s][0]), partner[1] - splat<Real>(sinks[s][1]),
            partner[2] - splat<Real>(sinks[s][2])};
    h2[s] = Law::varies ? hn::Max(partner[4], splat<Real>(sinks[s][4])) : uniform_h2;
    const Vec<Real> s2 = soft_square<Law::shape, Real>(r[s], h2[s]);
    inverse[s] = inverse_root<Real, Law::rough>(s2);
    if constexpr (sizeof(Real) == sizeof(double)) {
      inverse[s] = hn::IfThenElseZero(s2 > zero, inverse[s]);
    }
    if (edge) {
      const Vec<Real> index = hn::Iota(Tag<Real>(), static_cast<Real>(j));
      const Vec<Real> own = splat<Real>(static_cast<Real>(list.self ? i + s : list.sinks - 1));
      inverse[s] =
          hn::IfThenElseZero(Law::mutual || !list.self ? index > own : index != own, inverse[s]);
    }
    closest = hn::Max(closest, inverse[s]);
  }
  const auto g = radials<Law::shape, 2, Real, Law::rough>(r, h2.data(), inverse.data());
  REACTIO_UNROLL
  for (std::size_t s = 0; s < Group; ++s) {
    exert<Law, Real>(g[s], r[s], splat<Real>(sinks[s][3]), partner[3], on_sinks + s * Law::columns,
                     on_partners.data());
  }
  if constexpr (Law::mutual) {
    REACTIO_UNROLL
    for (std::size_t c = 0; c < Law::columns; ++c) {
      store(on_partners[c], list.column(list.field + c) + j);
    }
  }
}

template <class Law, std::size_t Group, class Real>
HWY_INLINE void sweep_group(const PackedList<Real>& list, Vec<Real> uniform_h2, std::size_t i,
                            Real* sink_sums, Vec<Real>& closest) {
  std::array<std::array<Real, 5>, Group> sinks{};
  REACTIO_UNROLL
  for (std::size_t s = 0; s < Group; ++s) {
    REACTIO_UNROLL
    for (std::size_t c = 0; c < (Law::varies ? 5 : 4); ++c) {
      // The last group is filled up with distant massless bodies.
      sinks[s][c] = i + s < list.sinks ? list.column(c)[i + s] : -list.column(c)[list.count];
    }
  }
  Vecs<Real, Group * Law::columns> on_sinks;
  clear<Real>(on_sinks);
  const std::size_t first = !list.self ? list.sinks : Law::mutual ? i + 1 : 0;
  const std::size_t edge_end = list.self ? std::min(i + Group, list.sinks) : list.sinks;
  std::size_t j = first / lanes<Real> * lanes<Real>;
  // Only the commonest law is worth a loop without the test.
  for (; j < (Law::varies ? std::max(edge_end, list.count) : edge_end); j += lanes<Real>) {
    meet<Law, Group>(list, uniform_h2, sinks, i, j, j < edge_end, on_sinks.data(), closest);
  }
  for (; !Law::varies && j < list.count; j += lanes<Real>) {
    meet<Law, Group>(list, uniform_h2, sinks, i, j, false, on_sinks.data(), closest);
  }
  store_sums<Group * Law::columns>(on_sinks.data(), sink_sums + i * Law::columns);
}

/// Adds to the list's field, and returns the largest 1 / s of any pair.
template <class Law, class Real>
HWY_NOINLINE Real sweep(const PackedList<Real> list, double softening) {
  // As many sinks as leave their sums in registers.
  constexpr std::size_t group = Law::columns > 4 || lanes<Real> == 1     ? 1
                                : HWY_TARGET == HWY_AVX3 && !Law::varies ? 3
                                                                         : 2;
  const Vec<Real> h2 = splat<Real>(std::max(softening * softening, least_square<Real>));
  std::array<Real, (max_leaf_size + group) * Law::columns + lanes<Real>> sink_sums;
  Vec<Real> closest = splat<Real>(0);
  for (std::size_t i = 0; i < list.sinks; i += group) {
    sweep_group<Law, group>(list, h2, i, sink_sums.data(), closest);
  }
  for (std::size_t i = 0; i < list.sinks; ++i) {
    REACTIO_UNROLL
    for (std::size_t c = 0; c < Law::columns; ++c) {
      list.column(list.field + c)[i] += sink_sums[i * Law::columns + c];
    }
  }
  return hn::GetLane(hn::MaxOfLanes(Tag<Real>(), closest));
}

}  // namespace reactio::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
