// P2P sums over a packed list: a block, one vector of partners, against each sink in turn.
//
// Most blocks lie so far from the sinks' box that no pair is within a compact kernel, or too close
// for floats. They need no test in the loop. In the other blocks such close pairs are set aside,
// for a loop that knows every case.
#if defined(REACTIO_PAIRS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef REACTIO_PAIRS_INL
#undef REACTIO_PAIRS_INL
#else
#define REACTIO_PAIRS_INL
#endif

#include <limits>
#include <numeric>

#include "kernels/lanes-inl.hpp"
#include "kernels/radial-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace reactio::detail::HWY_NAMESPACE {

/// Places in a packed list.
struct ListedPair {
  Index sink;
  Index partner;
};

/// Bodies by column: the sinks, and from the next vector on the partners. Both are padded with
/// distant massless bodies.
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
  Real resolved_squared = 0;  ///< Closer pairs are left out, however soft.
  Real exact_squared = 0;     ///< Blocks that come closer to the sinks take no rough roots.
  /// If all masses are equal, the column holds ones. That spares two products a pair.
  bool equal_masses = false;
  Real mass_unit = 1;

  [[nodiscard]] std::size_t first_partner() const { return round_up(sinks, lanes<Real>); }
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
  using BothWays = PairLaw<true, Tidal>;
};

/// Adds what one sink and a vector of partners at r from it do to each other.
template <class Law, class Real, bool UnitMasses = false, class G>
HWY_INLINE void exert(const G& g, const Vecs<Real, 3>& r, Vec<Real> sink_mass, Vec<Real> mass,
                      Vec<Real>* on_sink, Vec<Real>* on_partners) {
  const Vec<Real> cube = g.inverse * g.inverse * g.inverse;
  const Vec<Real> potential = g.inverse * g.factor[0];
  const Vec<Real> pull = cube * g.factor[1];
  const Vec<Real> to_sink = UnitMasses ? pull : pull * mass;
  const Vec<Real> to_partners = UnitMasses ? pull : pull * sink_mass;
  on_sink[0] = UnitMasses ? on_sink[0] + potential : hn::MulAdd(mass, potential, on_sink[0]);
  on_partners[0] =
      UnitMasses ? on_partners[0] + potential : hn::MulAdd(sink_mass, potential, on_partners[0]);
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

/// Each sink's field by column, not yet summed over the lanes.
template <std::size_t Columns, class Real>
using SinkSums = std::array<Vecs<Real, max_leaf_size + 1>, Columns>;

/// A vector of the list from j on, and the field that it gathers.
template <class Law, class Real>
struct Block {
  HWY_INLINE Block(const PackedList<Real>& list, std::size_t j)
      : position{load(list.column(0) + j), load(list.column(1) + j), load(list.column(2) + j)},
        mass(load(list.column(list.mass) + j)) {
    clear<Real>(field);
  }

  [[nodiscard]] HWY_INLINE Vecs<Real, 3> separation(const PackedList<Real>& list,
                                                    std::size_t sink) const {
    return {position[0] - splat<Real>(list.column(0)[sink]),
            position[1] - splat<Real>(list.column(1)[sink]),
            position[2] - splat<Real>(list.column(2)[sink])};
  }

  template <bool UnitMasses>
  HWY_INLINE void meet(const PackedList<Real>& list, std::size_t sink, const Vecs<Real, 3>& r,
                       const Radial<Real, 2>& g, SinkSums<Law::columns, Real>& sums) {
    Vecs<Real, Law::columns> on_sink;
    REACTIO_UNROLL
    for (std::size_t c = 0; c < Law::columns; ++c) {
      on_sink[c] = sums[c][sink];
    }
    exert<Law, Real, UnitMasses>(g, r, splat<Real>(list.column(list.mass)[sink]), mass,
                                 on_sink.data(), field.data());
    REACTIO_UNROLL
    for (std::size_t c = 0; c < Law::columns; ++c) {
      sums[c][sink] = on_sink[c];
    }
  }

  Vecs<Real, 3> position;
  Vec<Real> mass;
  Vecs<Real, Law::columns> field;
};

/// A pair is plain if s^2 = r^2 + `added` is above `core`. Its force is then Plummer's in s.
template <class Real>
struct PlainRule {
  Vec<Real> added;
  Vec<Real> core;
};

/// Sets the field of block j from its plain pairs. If it is `Guarded`, it writes the sinks that
/// have other pairs at `aside`, and returns their number. If not, there must be none.
template <class Law, bool Rough, bool UnitMasses, bool Guarded, class Real>
HWY_INLINE std::size_t sum_plain_pairs(const PackedList<Real>& list, std::size_t j,
                                       const PlainRule<Real> rule,
                                       SinkSums<Law::columns, Real>& sums, Index* aside) {
  Block<Law, Real> block(list, j);
  std::size_t set_aside = 0;
  for (std::size_t i = 0; i < list.sinks; ++i) {
    const Vecs<Real, 3> r = block.separation(list, i);
    const Vec<Real> s2 = square_of<Real>(r, rule.added);
    Vec<Real> inverse = inverse_root<Real, Rough>(s2);
    if constexpr (Guarded) {
      const Mask<Real> close = s2 <= rule.core;
      inverse = hn::IfThenZeroElse(close, inverse);
      aside[set_aside] = static_cast<Index>(i);
      set_aside += hn::AllFalse(Tag<Real>(), close) ? 0 : 1;
    }
    block.template meet<UnitMasses>(list, i, r,
                                    radial<Kernel::plummer, 2, Real>(r, rule.added, inverse), sums);
  }
  REACTIO_UNROLL
  for (std::size_t c = 0; c < (Law::mutual ? Law::columns : 0); ++c) {
    store(block.field[c] * splat<Real>(list.mass_unit), list.column(list.field + c) + j);
  }
  return set_aside;
}

/// Adds the pairs of block j with these sinks that are not plain. Among the sinks, a pair counts
/// where its second body is in the block. Floats note the pairs that they leave out at
/// `unresolved`, and return its end.
template <Kernel Shape, class Law, class Real>
HWY_NOINLINE ListedPair* sum_other_pairs(const PackedList<Real>& shared_list, std::size_t j,
                                         std::span<const Index> sinks, const PlainRule<Real>& rule,
                                         SinkSums<Law::columns, Real>& sums,
                                         ListedPair* unresolved) {
  const PackedList<Real> list = shared_list;  // A copy, which the stores below cannot alias.
  Block<Law, Real> block(list, j);
  // In one loop, the chain of dependent steps would be too long to overlap with the next.
  std::array<Radial<Real, 2>, max_leaf_size> radials;
  for (const Index i : sinks) {
    const Vecs<Real, 3> r = block.separation(list, i);
    const Vec<Real> h2 = hn::Max(load(list.softening_at(j)), splat<Real>(*list.softening_at(i)));
    const Vec<Real> s2 = soft_square<Shape, Real>(r, h2);
    Mask<Real> met =
        square_of<Real>(r, is_compact(Shape) ? splat<Real>(0) : rule.added) <= rule.core;
    if (i >= j) {
      met = hn::AndNot(first_lanes<Real>(i - j + 1), met);
    }
    // In double, only a pair with no force of any kind is left out.
    const Mask<Real> resolved =
        (sizeof(Real) == sizeof(float) ? square_of<Real>(r, splat<Real>(0)) : s2) >
        splat<Real>(list.resolved_squared);
    const Vec<Real> inverse = hn::IfThenElseZero(hn::And(met, resolved), inverse_root<Real>(s2));
    if constexpr (sizeof(Real) == sizeof(float)) {
      for (BodyMask rest = bits_of<Real>(hn::AndNot(resolved, met)); HWY_UNLIKELY(rest != 0);
           rest &= rest - 1) {
        *unresolved++ = {i, static_cast<Index>(j + std::countr_zero(rest))};
      }
    }
    radials[i] = radial_if_felt<Shape, 2, Real>(r, h2, inverse);
  }
  for (const Index i : sinks) {
    block.template meet<false>(list, i, block.separation(list, i), radials[i], sums);
  }
  REACTIO_UNROLL
  for (std::size_t c = 0; c < Law::columns; ++c) {
    add_to(block.field[c] * splat<Real>(list.mass_unit), list.column(list.field + c) + j);
  }
  return unresolved;
}

template <class Law, class Real>
auto other_pairs_for(Kernel shape) {
  return shape == Kernel::plummer  ? sum_other_pairs<Kernel::plummer, Law, Real>
         : shape == Kernel::p1     ? sum_other_pairs<Kernel::p1, Law, Real>
         : shape == Kernel::spline ? sum_other_pairs<Kernel::spline, Law, Real>
                                   : sum_other_pairs<Kernel::biweight, Law, Real>;
}

/// The box around the sinks.
template <class Real>
class SinkBox {
 public:
  HWY_INLINE explicit SinkBox(const PackedList<Real>& list) {
    REACTIO_UNROLL
    for (std::size_t k = 0; k < 3; ++k) {
      low_[k] = high_[k] = splat<Real>(*list.column(k));
      for (std::size_t i = 0; i < list.sinks; i += lanes<Real>) {
        const Vec<Real> x =
            hn::IfThenElse(first_lanes<Real>(list.sinks - i), load(list.column(k) + i), low_[k]);
        low_[k] = hn::Min(low_[k], x);
        high_[k] = hn::Max(high_[k], x);
      }
      low_[k] = hn::MinOfLanes(Tag<Real>(), low_[k]);
      high_[k] = hn::MaxOfLanes(Tag<Real>(), high_[k]);
    }
  }

  /// Whether block j has only plain pairs. Rounding is monotonic, so this is never wrong.
  [[nodiscard]] HWY_INLINE bool is_clear_of(const PackedList<Real>& list, std::size_t j,
                                            const PlainRule<Real>& rule) const {
    Vecs<Real, 3> gap;
    REACTIO_UNROLL
    for (std::size_t k = 0; k < 3; ++k) {
      const Vec<Real> x = load(list.column(k) + j);
      gap[k] = x - hn::Min(hn::Max(x, low_[k]), high_[k]);
    }
    return hn::AllTrue(Tag<Real>(), square_of<Real>(gap, rule.added) > rule.core);
  }

 private:
  Vecs<Real, 3> low_;
  Vecs<Real, 3> high_;
};

/// A sweep gives up once it has left out more pairs than this.
inline constexpr std::size_t most_unresolved = 256;

inline constexpr auto every_sink = [] {
  std::array<Index, max_leaf_size> sinks{};
  std::iota(sinks.begin(), sinks.end(), 0);
  return sinks;
}();

/// Sets the list's field, and returns how many pairs it left out. `unresolved` needs room for a
/// block's pairs beyond `most_unresolved`.
template <class Law, bool Rough, class Real>
HWY_NOINLINE std::size_t sweep(const PackedList<Real>& shared_list, Kernel kernel,
                               ListedPair* const unresolved) {
  const PackedList<Real> list = shared_list;
  const Kernel shape = list.most_h2 > 0 ? kernel : Kernel::plummer;
  const auto sum_others = other_pairs_for<typename Law::BothWays, Real>(shape);
  const bool compact = is_compact(shape);
  const bool has_plain_pairs =
      compact || (shape == Kernel::plummer && list.least_h2 == list.most_h2);
  const PlainRule<Real> none{splat<Real>(0), splat<Real>(std::numeric_limits<Real>::infinity())};
  constexpr Real rounding = 1 + 4 * std::numeric_limits<Real>::epsilon();
  const PlainRule<Real> rule{splat<Real>(compact ? 0 : list.most_h2),
                             splat<Real>((list.most_h2 + list.resolved_squared) * rounding)};
  const PlainRule<Real> clear{rule.added, hn::Max(rule.core, splat<Real>(list.exact_squared))};
  const SinkBox<Real> box(list);

  SinkSums<Law::columns, Real> sums;
  for (std::size_t i = 0; i < list.first_partner(); ++i) {
    REACTIO_UNROLL
    for (std::size_t c = 0; c < Law::columns; ++c) {
      sums[c][i] = splat<Real>(0);
    }
  }
  ListedPair* noted = unresolved;
  for (std::size_t j = 0; j < list.count; j += lanes<Real>) {
    if (j < list.sinks || !has_plain_pairs) {
      REACTIO_UNROLL
      for (std::size_t c = 0; c < Law::columns; ++c) {
        store(splat<Real>(0), list.column(list.field + c) + j);
      }
      if (j >= list.sinks || list.self) {
        const auto sinks = std::span(every_sink).first(std::min(j + lanes<Real>, list.sinks));
        noted = sum_others(shared_list, j, sinks, none, sums, noted);
      }
    } else if (const bool unit = list.equal_masses && j + lanes<Real> <= list.count;
               box.is_clear_of(list, j, clear)) {
      unit ? sum_plain_pairs<Law, Rough, true, false>(list, j, rule, sums, nullptr)
           : sum_plain_pairs<Law, Rough, false, false>(list, j, rule, sums, nullptr);
    } else {
      std::array<Index, max_leaf_size> aside;
      const std::size_t count =
          Rough && list.exact_squared > 0
              ? sum_plain_pairs<Law, false, false, true>(list, j, rule, sums, aside.data())
          : unit ? sum_plain_pairs<Law, Rough, true, true>(list, j, rule, sums, aside.data())
                 : sum_plain_pairs<Law, Rough, false, true>(list, j, rule, sums, aside.data());
      if (count > 0) {
        noted = sum_others(shared_list, j, {aside.data(), count}, rule, sums, noted);
      }
    }
    if (noted > unresolved + most_unresolved) {
      break;
    }
  }
  for (std::size_t i = 0; i < list.sinks; i += lanes<Real>) {
    for (std::size_t c = 0; c < Law::columns; ++c) {
      add_to(sum_each<Real, lanes<Real>>(&sums[c][i]) * splat<Real>(list.mass_unit),
             list.column(list.field + c) + i);
    }
  }
  return static_cast<std::size_t>(noted - unresolved);
}

}  // namespace reactio::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
