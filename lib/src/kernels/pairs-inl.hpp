// P2P sums over a packed list: a few sinks at a time against a vector of partners.
//
// Most such blocks are plain: they hold no sink, and no pair is within a compact kernel or too
// close for floats. A tight loop sums those, and sets the others aside for one that knows every
// case.
#if defined(REACTIO_PAIRS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef REACTIO_PAIRS_INL
#undef REACTIO_PAIRS_INL
#else
#define REACTIO_PAIRS_INL
#endif

#include "kernels/lanes-inl.hpp"
#include "kernels/radial-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace reactio::detail::HWY_NAMESPACE {

/// Places in a packed list.
struct ListedPair {
  Index sink;
  Index partner;
};

/// Bodies by column, the sinks first, padded to whole vectors with distant massless bodies.
template <class Real>
struct PackedList {
  static constexpr std::size_t mass = 3, softening_squared = 4, field = 5;

  Real* data;
  std::size_t stride;
  std::size_t sinks = 0;
  std::size_t count = 0;
  bool self = false;  ///< The sinks also act on each other.
  /// The range of h^2. If it is one value, only the first vector of its column is filled.
  Real least_h2 = 0;
  Real most_h2 = 0;
  Real resolved_squared = 0;  ///< Pairs with a smaller s^2 are left out.

  [[nodiscard]] const Real* softening_at(std::size_t i) const {
    return column(softening_squared) + (least_h2 < most_h2 ? i : 0);
  }
  [[nodiscard]] Real* column(std::size_t c) const { return data + c * stride; }
};

/// What a sweep is compiled for.
template <bool Mutual, bool Tidal>
struct PairLaw {
  static constexpr bool mutual = Mutual;
  static constexpr std::size_t columns = Tidal ? 10 : 4;
  /// As many sinks as leave their sums in registers.
  template <class Real>
  static constexpr std::size_t group = Tidal || lanes<Real> == 1 ? 1
                                       : 2;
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

/// A few sinks from i on, and their sums.
template <class Law, class Real>
struct SinkGroup {
  static constexpr std::size_t size = Law::template group<Real>;

  HWY_INLINE SinkGroup(const PackedList<Real>& list, std::size_t i) : first(i) {
    REACTIO_UNROLL
    for (std::size_t s = 0; s < size; ++s) {
      REACTIO_UNROLL
      for (std::size_t c = 0; c <= list.mass; ++c) {
        // The last group is filled up with distant massless bodies.
        sinks[s][c] = i + s < list.sinks ? list.column(c)[i + s] : -list.column(c)[list.count];
      }
      sinks[s][list.softening_squared] = *list.softening_at(std::min(i + s, list.sinks - 1));
    }
  }

  [[nodiscard]] HWY_INLINE std::array<Vecs<Real, 3>, size> separations(const PackedList<Real>& list,
                                                                       std::size_t j) const {
    std::array<Vecs<Real, 3>, size> r;
    REACTIO_UNROLL
    for (std::size_t k = 0; k < 3; ++k) {
      const Vec<Real> partner = load(list.column(k) + j);
      REACTIO_UNROLL
      for (std::size_t s = 0; s < size; ++s) {
        r[s][k] = partner - splat<Real>(sinks[s][k]);
      }
    }
    return r;
  }

  /// Adds to the sinks' sums, and to the field of the partners from j on.
  template <class G>
  HWY_INLINE void meet(const PackedList<Real>& list, std::size_t j,
                       const std::array<Vecs<Real, 3>, size>& r, const G& g,
                       Vec<Real>* on_sinks) const {
    const Vec<Real> mass = load(list.column(list.mass) + j);
    Vecs<Real, Law::columns> on_partners;
    REACTIO_UNROLL
    for (std::size_t c = 0; c < Law::columns; ++c) {
      on_partners[c] = Law::mutual ? load(list.column(list.field + c) + j) : splat<Real>(0);
    }
    REACTIO_UNROLL
    for (std::size_t s = 0; s < size; ++s) {
      exert<Law, Real>(g[s], r[s], splat<Real>(sinks[s][list.mass]), mass,
                       on_sinks + s * Law::columns, on_partners.data());
    }
    REACTIO_UNROLL
    for (std::size_t c = 0; c < (Law::mutual ? Law::columns : 0); ++c) {
      store(on_partners[c], list.column(list.field + c) + j);
    }
  }

  std::size_t first;
  std::array<std::array<Real, PackedList<Real>::field>, size> sinks;
};

/// Sums the plain blocks from j on, with s^2 = r^2 + `added`. Those with an s^2 below `core` are
/// appended to the list that ends at `aside`; returns its new end.
template <bool Rough, class Law, class Real>
HWY_INLINE Index* sum_plain_blocks(const PackedList<Real> list, const SinkGroup<Law, Real>& group,
                                   std::size_t j, Vec<Real> added, Vec<Real> core,
                                   Vec<Real>* on_sinks, Index* aside) {
  constexpr std::size_t size = SinkGroup<Law, Real>::size;
  // A block's chain of dependent steps is too long for the processor to overlap it with the next
  // by itself. So each turn starts one block, and finishes the one before.
  std::array<Vecs<Real, 3>, size> next_r;
  Vecs<Real, size> next_inverse;
  Mask<Real> next_within;
  const auto start = [&](std::size_t at) HWY_ATTR __attribute__((always_inline)) {
    next_r = group.separations(list, at);
    Vec<Real> least;
    REACTIO_UNROLL
    for (std::size_t s = 0; s < size; ++s) {
      const Vec<Real> s2 = square_of<Real>(next_r[s], added);
      least = s == 0 ? s2 : hn::Min(least, s2);
      next_inverse[s] = inverse_root<Real, Rough>(s2);
    }
    next_within = least <= core;
  };
  for (start(j); j < list.count; j += lanes<Real>) {
    const auto r = next_r;
    std::array<Radial<Real, 2>, size> g;
    REACTIO_UNROLL
    for (std::size_t s = 0; s < size; ++s) {
      g[s] = radial<Kernel::plummer, 2, Real, Rough>(r[s], added, next_inverse[s]);
    }
    const bool plain = hn::AllFalse(Tag<Real>(), next_within);
    start(j + lanes<Real>);
    if (HWY_LIKELY(plain)) {
      group.meet(list, j, r, g, on_sinks);
    } else {
      *aside++ = static_cast<Index>(j);
    }
  }
  return aside;
}

/// Sums any blocks. Floats note the pairs that they leave out at `unresolved`, and return its end.
template <Kernel Shape, class Law, class Real>
HWY_NOINLINE ListedPair* sum_blocks(const PackedList<Real>& shared_list,
                                    const SinkGroup<Law, Real>& group,
                                    std::span<const Index> blocks, Vec<Real>* sums,
                                    ListedPair* unresolved) {
  constexpr std::size_t size = SinkGroup<Law, Real>::size;
  const PackedList<Real> list = shared_list;  // A copy, which the stores below cannot alias.
  Vecs<Real, size * Law::columns> on_sinks;
  REACTIO_UNROLL
  for (std::size_t c = 0; c < on_sinks.size(); ++c) {
    on_sinks[c] = sums[c];
  }
  for (const Index j : blocks) {
    const auto r = group.separations(list, j);
    const Vec<Real> index = hn::Iota(Tag<Real>(), static_cast<Real>(j));
    Vecs<Real, size> h2;
    Vecs<Real, size> inverse;
    REACTIO_UNROLL
    for (std::size_t s = 0; s < size; ++s) {
      h2[s] =
          hn::Max(load(list.softening_at(j)), splat<Real>(group.sinks[s][list.softening_squared]));
      const Vec<Real> s2 = soft_square<Shape, Real>(r[s], h2[s]);
      const Vec<Real> own =
          splat<Real>(static_cast<Real>(list.self ? group.first + s : list.sinks - 1));
      const Mask<Real> met = Law::mutual || !list.self ? index > own : index != own;
      const Mask<Real> resolved = s2 > splat<Real>(list.resolved_squared);
      inverse[s] = hn::IfThenElseZero(hn::And(met, resolved), inverse_root<Real>(s2));
      if constexpr (sizeof(Real) == sizeof(float)) {
        for (BodyMask rest = bits_of<Real>(hn::AndNot(resolved, met)); HWY_UNLIKELY(rest != 0);
             rest &= rest - 1) {
          *unresolved++ = {static_cast<Index>(group.first + s), j + std::countr_zero(rest)};
        }
      }
    }
    group.meet(list, j, r, radials<Shape, 2, Real, false>(r, h2.data(), inverse.data()),
               on_sinks.data());
  }
  REACTIO_UNROLL
  for (std::size_t c = 0; c < on_sinks.size(); ++c) {
    sums[c] = on_sinks[c];
  }
  return unresolved;
}

/// A sweep gives up once it has left out more pairs than this.
inline constexpr std::size_t most_unresolved = 256;

/// Adds to the list's field, and returns how many pairs it left out. `blocks` needs an entry for
/// each vector of the list, and `unresolved` three for each body beyond `most_unresolved`.
template <class Law, bool Rough, class Real>
HWY_NOINLINE std::size_t sweep(const PackedList<Real> list, Kernel kernel, Index* blocks,
                               ListedPair* const unresolved) {
  constexpr std::size_t size = SinkGroup<Law, Real>::size;
  const Kernel shape = list.most_h2 > 0 ? kernel : Kernel::plummer;
  const auto sum_any_blocks = shape == Kernel::plummer  ? sum_blocks<Kernel::plummer, Law, Real>
                              : shape == Kernel::p1     ? sum_blocks<Kernel::p1, Law, Real>
                              : shape == Kernel::spline ? sum_blocks<Kernel::spline, Law, Real>
                                                        : sum_blocks<Kernel::biweight, Law, Real>;
  const bool compact = is_compact(shape);
  const bool has_plain_blocks =
      compact || (shape == Kernel::plummer && list.least_h2 == list.most_h2);
  const Vec<Real> added = splat<Real>(compact ? 0 : list.most_h2);
  const Vec<Real> core =
      splat<Real>(std::max<Real>(list.resolved_squared, compact ? list.most_h2 : 0));
  std::array<Real, (max_leaf_size + size) * Law::columns + lanes<Real>> sink_sums;
  ListedPair* noted = unresolved;
  for (std::size_t i = 0; i < list.sinks && noted <= unresolved + most_unresolved; i += size) {
    const SinkGroup<Law, Real> group(list, i);
    const std::size_t first = !list.self ? list.sinks : Law::mutual ? i + 1 : 0;
    const std::size_t plain = !has_plain_blocks ? list.count
                              : list.self       ? std::min(i + size, list.sinks)
                                                : list.sinks;
    Index* aside = blocks;
    std::size_t j = first / lanes<Real> * lanes<Real>;
    for (; j < plain; j += lanes<Real>) {
      *aside++ = static_cast<Index>(j);
    }
    Vecs<Real, size * Law::columns> on_sinks;
    clear<Real>(on_sinks);
    aside = sum_plain_blocks<Rough>(list, group, j, added, core, on_sinks.data(), aside);
    auto sums = on_sinks;  // Only this copy need leave the registers.
    noted = sum_any_blocks(list, group, {blocks, aside}, sums.data(), noted);
    store_sums<size * Law::columns>(sums.data(), &sink_sums[i * Law::columns]);
  }
  const auto left_out = static_cast<std::size_t>(noted - unresolved);
  for (std::size_t i = 0; i < list.sinks && left_out <= most_unresolved; ++i) {
    REACTIO_UNROLL
    for (std::size_t c = 0; c < Law::columns; ++c) {
      list.column(list.field + c)[i] += sink_sums[i * Law::columns + c];
    }
  }
  return left_out;
}

}  // namespace reactio::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
