// Vector building blocks: turning records into lanes and back, sums, and 1 / sqrt.
// Like every -inl file, this is compiled once per vector target.
#if defined(REACTIO_SIMD_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef REACTIO_SIMD_INL
#undef REACTIO_SIMD_INL
#else
#define REACTIO_SIMD_INL
#endif

#include <hwy/highway.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <type_traits>

#include "kernels/operands.hpp"

HWY_BEFORE_NAMESPACE();
namespace reactio::detail::HWY_NAMESPACE {

// Loops over tables become straight code, except in the portable fallback, which stays small.
#undef REACTIO_UNROLL
#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128
#define REACTIO_UNROLL
#else
#define REACTIO_UNROLL _Pragma("GCC unroll 4096")
#endif

// The passes through a tree are a small part of a run at a high accuracy, and slow to compile.
#undef REACTIO_UNROLL_PASS
#ifdef REACTIO_ROLLED_PASSES
#define REACTIO_UNROLL_PASS
#else
#define REACTIO_UNROLL_PASS REACTIO_UNROLL
#endif

namespace hn = hwy::HWY_NAMESPACE;

template <class Real>
using Tag = hn::ScalableTag<Real>;
template <class Real>
using Vec = hn::Vec<Tag<Real>>;
template <class Real>
using Mask = hn::Mask<Tag<Real>>;
template <class Real, std::size_t N>
using Vecs = std::array<Vec<Real>, N>;

template <class Real>
inline constexpr std::size_t lanes = hn::MaxLanes(Tag<Real>());
/// The lanes in 128 bits, within which shuffles are cheap.
template <class Real>
inline constexpr std::size_t block = std::min(lanes<Real>, 16 / sizeof(Real));

template <class Real>
HWY_INLINE Vec<Real> splat(double value) {
  return hn::Set(Tag<Real>(), static_cast<Real>(value));
}
template <class Real>
HWY_INLINE Vec<Real> load(const Real* from) {
  return hn::LoadU(Tag<Real>(), from);
}
template <class Real>
HWY_INLINE void store(Vec<Real> value, Real* to) {
  hn::StoreU(value, Tag<Real>(), to);
}
template <class Real>
HWY_INLINE void add_to(Vec<Real> value, Real* to) {
  store(load(to) + value, to);
}
template <class Real>
HWY_INLINE Mask<Real> first_lanes(std::size_t count) {
  return hn::FirstN(Tag<Real>(), std::min(count, lanes<Real>));
}
template <class Real>
HWY_INLINE Real sum_of(Vec<Real> value) {
  return hn::GetLane(hn::SumOfLanes(Tag<Real>(), value));
}
template <class Real, std::size_t N>
HWY_INLINE void clear(Vecs<Real, N>& vectors) {
  REACTIO_UNROLL
  for (std::size_t i = 0; i < N; ++i) {
    vectors[i] = splat<Real>(0);
  }
}
template <class Real>
HWY_INLINE Vec<Real> square_of(const Vecs<Real, 3>& r, Vec<Real> plus) {
  return hn::MulAdd(r[2], r[2], hn::MulAdd(r[1], r[1], hn::MulAdd(r[0], r[0], plus)));
}

/// A vector of from[i] - origin, subtracted in double precision.
template <class Real>
HWY_INLINE Vec<Real> load_offsets(const double* from, double origin) {
  const Vec<double> first = load(from) - splat<double>(origin);
  if constexpr (sizeof(Real) == sizeof(double)) {
    return first;
  } else {
#if HWY_TARGET == HWY_SCALAR
    return hn::DemoteTo(Tag<Real>(), first);
#else
    const hn::Half<Tag<Real>> half;
    const Vec<double> second = load(from + lanes<double>) - splat<double>(origin);
    return hn::Combine(Tag<Real>(), hn::DemoteTo(half, second), hn::DemoteTo(half, first));
#endif
  }
}

/// The relative error of the processor's own estimate of 1 / sqrt(x); 0 where we use none.
inline constexpr double estimate_error = HWY_TARGET == HWY_AVX3   ? 0x1p-14
                                         : HWY_TARGET == HWY_AVX2 ? 0x1.8p-12
                                                                  : 0;

/// 1 / sqrt(x), to round-off unless `Rough`. Not finite, or huge, for x = 0.
template <class Real, bool Rough = false>
HWY_INLINE Vec<Real> inverse_root(Vec<Real> x) {
  const Vec<Real> one = splat<Real>(1);
  if constexpr (estimate_error == 0) {
    return one / hn::Sqrt(x);
  } else if constexpr (sizeof(Real) == sizeof(float)) {
    const Vec<Real> y = hn::ApproximateReciprocalSqrt(x);
    return Rough ? y : hn::MulAdd(y * splat<Real>(0.5), hn::NegMulAdd(x * y, y, one), y);
  } else {
    // Halving the exponent is right to 3.5%; each step of (1 - e)^(-1/2) takes the 4th power.
    const hn::RebindToUnsigned<Tag<Real>> bits;
    Vec<Real> y = hn::BitCast(
        Tag<Real>(), hn::Set(bits, 0x5FE6EB50C7B537A9) - hn::ShiftRight<1>(hn::BitCast(bits, x)));
    for (int step = 0; step < 2; ++step) {
      const Vec<Real> e = hn::NegMulAdd(x * y, y, one);
      const Vec<Real> series = hn::MulAdd(
          hn::MulAdd(e, splat<Real>(5.0 / 16), splat<Real>(3.0 / 8)), e, splat<Real>(0.5));
      y = hn::MulAdd(y * e, series, y);
    }
    return y;
  }
}

/// A record for each block of a vector.
template <class T>
using BlockRecords = std::array<T*, lanes<std::remove_const_t<T>> / block<std::remove_const_t<T>>>;

/// The records of lane k of each block.
template <class T>
HWY_INLINE BlockRecords<T> records_at(T* base, std::size_t stride, const Index* rows,
                                      std::size_t k) {
  BlockRecords<T> records;
  REACTIO_UNROLL
  for (std::size_t b = 0; b < records.size(); ++b) {
    records[b] = base + rows[b * block<std::remove_const_t<T>> + k] * stride;
  }
  return records;
}

/// Block b of the result is loaded from records[b] + offset.
template <class Real, class D>
HWY_INLINE hn::Vec<D> load_blocks(D d, const Real* const* records, std::size_t offset) {
  constexpr std::size_t blocks = hn::MaxLanes(D()) / block<Real>;
  if constexpr (blocks == 1) {
    return hn::LoadU(d, *records + offset);
  } else {
#if HWY_TARGET != HWY_SCALAR
    const hn::Half<D> half;
    return hn::Combine(d, load_blocks(half, records + blocks / 2, offset),
                       load_blocks(half, records, offset));
#endif
  }
}

template <class Real, class D>
HWY_INLINE void add_blocks(D d, hn::Vec<D> value, Real* const* records, std::size_t offset) {
  constexpr std::size_t blocks = hn::MaxLanes(D()) / block<Real>;
  if constexpr (blocks == 1) {
    hn::StoreU(hn::LoadU(d, *records + offset) + value, d, *records + offset);
  } else {
#if HWY_TARGET != HWY_SCALAR
    const hn::Half<D> half;
    add_blocks(half, hn::LowerHalf(half, value), records, offset);
    add_blocks(half, hn::UpperHalf(half, value), records + blocks / 2, offset);
#endif
  }
}

/// Pairs up the even lanes, and the odd lanes, of N vectors. Repeated, this transposes them.
template <class Real, std::size_t N, bool WithinBlocks>
HWY_INLINE void transpose([[maybe_unused]] Vec<Real>* v) {
#if HWY_TARGET != HWY_SCALAR
  const Tag<Real> d;
  REACTIO_UNROLL
  for (std::size_t round = 1; round < N; round *= 2) {
    Vecs<Real, N> next;
    REACTIO_UNROLL
    for (std::size_t i = 0; i < N / 2; ++i) {
      if constexpr (WithinBlocks) {
        next[2 * i] = hn::InterleaveLower(d, v[i], v[i + N / 2]);
        next[2 * i + 1] = hn::InterleaveUpper(d, v[i], v[i + N / 2]);
      } else {
        next[i] = hn::ConcatEven(d, v[2 * i + 1], v[2 * i]);
        next[i + N / 2] = hn::ConcatOdd(d, v[2 * i + 1], v[2 * i]);
      }
    }
    REACTIO_UNROLL
    for (std::size_t i = 0; i < N; ++i) {
      v[i] = next[i];
    }
  }
#endif
}

/// Lane l of columns[c] becomes member c of record rows[l]. `Count` is a multiple of four.
template <std::size_t Count, class Real>
HWY_INLINE void gather(const Real* base, std::size_t stride, const Index* rows,
                       Vec<Real>* columns) {
  // A few records at a time, so that their addresses stay in registers.
  Vecs<Real, Count> loaded;
  REACTIO_UNROLL
  for (std::size_t k = 0; k < block<Real>; ++k) {
    const auto records = records_at(base, stride, rows, k);
    REACTIO_UNROLL_PASS
    for (std::size_t c = 0; c < Count; c += block<Real>) {
      loaded[c + k] = load_blocks(Tag<Real>(), records.data(), c);
    }
  }
  REACTIO_UNROLL_PASS
  for (std::size_t c = 0; c < Count; c += block<Real>) {
    transpose<Real, block<Real>, true>(&loaded[c]);
    REACTIO_UNROLL
    for (std::size_t k = 0; k < block<Real>; ++k) {
      columns[c + k] = loaded[c + k];
    }
  }
}

/// Adds lane l of `N` columns to the reals from base + rows[l] on.
template <std::size_t N, bool WithinBlocks, class Real>
HWY_INLINE void scatter_add_group(const Vec<Real>* columns, Real* base, const Index* rows) {
  Vecs<Real, N> group;
  REACTIO_UNROLL
  for (std::size_t k = 0; k < N; ++k) {
    group[k] = columns[k];
  }
  transpose<Real, N, WithinBlocks>(group.data());
  REACTIO_UNROLL
  for (std::size_t k = 0; k < N; ++k) {
    if constexpr (WithinBlocks) {
      add_blocks(Tag<Real>(), group[k], records_at(base, 1, rows, k).data(), 0);
    } else {
      add_to(group[k], base + rows[k]);
    }
  }
}

/// The reverse of `gather`: adds lane l of columns[c] to base[rows[l] + c].
template <std::size_t Count, class Real>
HWY_INLINE void scatter_add(const Vec<Real>* columns, Real* base, const Index* rows) {
  std::size_t c = 0;
  // With four blocks to a vector, a whole transpose takes fewer shuffles than taking them apart.
  if constexpr (lanes<Real> > 2 * block<Real>) {
    for (; c + lanes<Real> <= Count; c += lanes<Real>) {
      scatter_add_group<lanes<Real>, false>(columns + c, base + c, rows);
    }
  }
  for (; c < Count; c += block<Real>) {
    scatter_add_group<block<Real>, true>(columns + c, base + c, rows);
  }
}

/// Lane i of the result is the sum over v[i], for i < Count. Each level adds the halves of two
/// results of the last, which stand for `Width` vectors between them.
template <class Real, std::size_t Count, std::size_t Width = lanes<Real>, std::size_t Step = 1>
HWY_INLINE Vec<Real> sum_each(const Vec<Real>* v) {
  if constexpr (Width == 1) {
    return *v;
  } else {
#if HWY_TARGET != HWY_SCALAR
    const Tag<Real> d;
    // With two blocks, shuffles within them are much the cheaper. They interleave their inputs.
    constexpr bool two_blocks = lanes<Real> == 2 * block<Real>;
    constexpr bool interleaves = two_blocks && Width <= block<Real>;
    constexpr std::size_t half = Width / 2;
    constexpr std::size_t in_low = interleaves ? (Count + 1) / 2 : std::min(Count, half);
    constexpr std::size_t step = interleaves ? 2 * Step : Step;
    const Vec<Real> low = sum_each<Real, in_low, half, step>(v);
    Vec<Real> high = low;
    if constexpr (Count > in_low) {
      high = sum_each<Real, Count - in_low, half, step>(v + (interleaves ? Step : half));
    }
    if constexpr (interleaves) {
      return hn::InterleaveLower(d, low, high) + hn::InterleaveUpper(d, low, high);
    } else if constexpr (two_blocks) {
      return hn::ConcatUpperLower(d, high, low) + hn::ConcatLowerUpper(d, high, low);
    } else {
      return hn::ConcatEven(d, high, low) + hn::ConcatOdd(d, high, low);
    }
#endif
  }
}

/// sums[i] becomes the sum over v[i]. Writes whole vectors.
template <std::size_t Count, class Real>
HWY_INLINE void store_sums(const Vec<Real>* v, Real* sums) {
  constexpr std::size_t whole = Count / lanes<Real> * lanes<Real>;
  for (std::size_t i = 0; i != whole; i += lanes<Real>) {
    store(sum_each<Real, lanes<Real>>(v + i), sums + i);
  }
  if constexpr (whole < Count) {
    store(sum_each<Real, Count - whole>(v + whole), sums + whole);
  }
}

/// Adds the sum over v[i] to record[i].
template <std::size_t Count, class Real>
HWY_INLINE void add_sums(const Vec<Real>* v, Real* HWY_RESTRICT record) {
  constexpr std::size_t whole = Count / lanes<Real> * lanes<Real>;
  for (std::size_t i = 0; i != whole; i += lanes<Real>) {
    add_to(sum_each<Real, lanes<Real>>(v + i), record + i);
  }
  if constexpr (whole < Count) {
    alignas(64) std::array<Real, lanes<Real>> rest;
    store(sum_each<Real, Count - whole>(v + whole), rest.data());
    REACTIO_UNROLL
    for (std::size_t i = whole; i < Count; ++i) {
      record[i] += rest[i - whole];
    }
  }
}

/// A sum of vectors in fixed point, whose bits do not depend on the order of its terms.
template <class Real>
class ExactPull {
 public:
  HWY_INLINE ExactPull()
      : sums_{hn::Zero(Integers()), hn::Zero(Integers()), hn::Zero(Integers())} {}

  /// In quanta. The sum may wrap around on its way.
  HWY_INLINE void add(const Vecs<Real, 3>& terms) {
    REACTIO_UNROLL
    for (std::size_t k = 0; k < 3; ++k) {
      sums_[k] = sums_[k] + rounded(terms[k]);
    }
  }

  HWY_INLINE void add_to(std::array<std::uint64_t, 3>& total) const {
    const hn::RebindToUnsigned<Integers> d;
    REACTIO_UNROLL
    for (std::size_t k = 0; k < 3; ++k) {
      total[k] += hn::GetLane(hn::SumOfLanes(d, hn::BitCast(d, sums_[k])));
    }
  }

 private:
  using Integers = Tag<std::int64_t>;

  static HWY_INLINE hn::Vec<Integers> rounded(Vec<Real> terms) {
    if constexpr (sizeof(Real) == sizeof(double)) {
      return hn::ConvertTo(Integers(), hn::Round(terms));
    } else {
#if HWY_TARGET == HWY_SCALAR
      return rounded_small(hn::PromoteTo(Tag<double>(), terms));
#else
      const hn::Half<Tag<Real>> half;
      return rounded_small(hn::PromoteTo(Tag<double>(), hn::LowerHalf(half, terms))) +
             rounded_small(hn::PromoteTo(Tag<double>(), hn::UpperHalf(half, terms)));
#endif
    }
  }

  /// Below 2^51, adding 1.5 * 2^52 leaves the nearest integer in the low bits.
  static HWY_INLINE hn::Vec<Integers> rounded_small(Vec<double> terms) {
    const Vec<double> offset = splat<double>(0x1.8p52);
    return hn::BitCast(Integers(), terms + offset) - hn::BitCast(Integers(), offset);
  }

  std::array<hn::Vec<Integers>, 3> sums_;
};

}  // namespace reactio::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
