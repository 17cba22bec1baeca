#include "periodic/harmonic_kernels.hpp"

#include "kernels/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "periodic/harmonic_kernels.cpp"
#include <hwy/foreach_target.h>

#include "kernels/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace reactio::detail::HWY_NAMESPACE {
namespace {

using V = Vec<double>;
constexpr std::size_t width = lanes<double>;

struct ComplexLanes {
  V re, im;
};

HWY_INLINE ComplexLanes times(ComplexLanes a, ComplexLanes b) {
  return {hn::NegMulAdd(a.im, b.im, a.re * b.re), hn::MulAdd(a.im, b.re, a.re * b.im)};
}
HWY_INLINE ComplexLanes times(ComplexLanes a, V b) { return {a.re * b, a.im * b}; }

/// R_n^m = Q_n^m R_m^m with a real Q_n^m = a z Q_(n-1)^m - b r^2 Q_(n-2)^m. These are a and b, by m
/// and then n.
constexpr auto recurrence = [] {
  constexpr int size = max_harmonic_degree + 2;
  std::array<std::array<std::array<double, 2>, size>, size> table{};
  for (int m = 0; m < size; ++m) {
    for (int n = m + 1; n < size; ++n) {
      table[m][n] = {(2.0 * n - 1) / (n * n - m * m), 1.0 / (n * n - m * m)};
    }
  }
  return table;
}();

/// The regular harmonics of a vector of places, one m after another.
class RegularLanes {
 public:
  HWY_INLINE RegularLanes(Columns places, std::size_t first, const Origin& origin) {
    const Mask<double> present = first_lanes<double>(places.count - first);
    for (std::size_t k = 0; k < 3; ++k) {
      const V offset =
          load_offsets<double>(places.values + k * places.count + first, origin.centre[k]);
      x_[k] = hn::IfThenElseZero(present, offset * splat<double>(origin.scale));
    }
    square = square_of<double>(x_, splat<double>(0));
  }

  /// From R_m^m to that of m + 1.
  [[nodiscard]] HWY_INLINE ComplexLanes next_sector(ComplexLanes sector, int m) const {
    return times(times(sector, {x_[0], x_[1]}), splat<double>(-0.5 / (m + 1)));
  }

  /// Calls visit(n, Q_n^m).
  template <class Visit>
  HWY_INLINE void for_each_degree(int m, int degree, const Visit& visit) const {
    V before = splat<double>(0);
    V q = splat<double>(1);
    for (int n = m; n <= degree; ++n) {
      visit(n, q);
      const auto [a, b] = recurrence[m][n + 1];
      const V next = hn::MulSub(splat<double>(a) * x_[2], q, splat<double>(b) * square * before);
      before = q;
      q = next;
    }
  }

  V square;

 private:
  Vecs<double, 3> x_;
};

double p2m(std::span<const Columns> leaves, const Origin& origin, Harmonics& moments) {
  const int degree = moments.degree();
  const std::span<double> parts = moments.parts();
  Buffer<double> sums;
  std::fill_n(sums.extend(parts.size() * width), parts.size() * width, 0.0);
  V second = splat<double>(0);
  for (const Columns leaf : leaves) {
    for (std::size_t i = 0; i < leaf.count; i += width) {
      const RegularLanes body(leaf, i, origin);
      const V mass = hn::IfThenElseZero(first_lanes<double>(leaf.count - i),
                                        load(leaf.values + 3 * leaf.count + i));
      second = hn::MulAdd(mass, body.square, second);
      ComplexLanes sector{mass, splat<double>(0)};
      for (int m = 0; m <= degree; sector = body.next_sector(sector, m++)) {
        body.for_each_degree(m, degree, [&](int n, V q) HWY_ATTR {
          double* sum = &sums[2 * width * (Harmonics::count(n - 1) + m)];
          store(hn::MulAdd(q, sector.re, load(sum)), sum);
          store(hn::NegMulAdd(q, sector.im, load(sum + width)), sum + width);
        });
      }
    }
  }
  for (std::size_t i = 0; i < parts.size(); ++i) {
    parts[i] = sum_of<double>(load(&sums[i * width]));
  }
  return sum_of<double>(second);
}

template <std::size_t Series>
HWY_INLINE void l2p_of(const double* coefficients, int degree, const Origin& origin, Columns places,
                       double* values) {
  for (std::size_t i = 0; i < places.count; i += width) {
    const RegularLanes place(places, i, origin);
    const double* next = coefficients;
    Vecs<double, Series> total;
    clear<double>(total);
    ComplexLanes sector{splat<double>(1), splat<double>(0)};
    for (int m = 0; m <= degree; sector = place.next_sector(sector, m++)) {
      Vecs<double, 2 * Series> sums;
      clear<double>(sums);
      place.for_each_degree(m, degree, [&](int, V q) HWY_ATTR {
        REACTIO_UNROLL
        for (std::size_t c = 0; c < 2 * Series; ++c) {
          sums[c] = hn::MulAdd(q, splat<double>(next[c]), sums[c]);
        }
        next += 2 * Series;
      });
      REACTIO_UNROLL
      for (std::size_t c = 0; c < Series; ++c) {
        total[c] =
            hn::MulAdd(sums[2 * c], sector.re, hn::MulAdd(sums[2 * c + 1], sector.im, total[c]));
      }
    }
    for (std::size_t c = 0; c < Series; ++c) {
      store(total[c], values + c * max_leaf_size + i);
    }
  }
}

void l2p(const double* coefficients, int degree, std::size_t series, const Origin& origin,
         Columns places, double* values) {
  series == 4 ? l2p_of<4>(coefficients, degree, origin, places, values)
              : l2p_of<10>(coefficients, degree, origin, places, values);
}

/// Sets terms m and -m of an unfolded series; `middle` is its term of m = 0.
HWY_INLINE void set_both(ComplexLanes* middle, int m, ComplexLanes term) {
  middle[-m] = m % 2 == 0 ? ComplexLanes{term.re, hn::Neg(term.im)}
                          : ComplexLanes{hn::Neg(term.re), term.im};
  middle[m] = term;
}

/// One source to a lane. Idle lanes repeat the first, without its mass.
HWY_INLINE void unfold_sources(std::span<const DistantSource> sources, int order,
                               ComplexLanes* moments, ComplexLanes* transfer) {
  const auto source_in = [&](std::size_t lane) -> const DistantSource& {
    return sources[lane < sources.size() ? lane : 0];
  };
  const std::size_t parts = 2 * Harmonics::count(order - 1);
  auto* by_lane = reinterpret_cast<double*>(transfer);
  std::array<std::array<double, width>, 3> separation;
  for (std::size_t lane = 0; lane < width; ++lane) {
    const double* from = source_in(lane).moments;
    for (std::size_t i = 0; i < parts; ++i) {
      by_lane[i * width + lane] = from[i];
    }
    for (std::size_t k = 0; k < 3; ++k) {
      separation[k][lane] = source_in(lane).separation[k];
    }
  }
  const Mask<double> busy = first_lanes<double>(sources.size());
  for (int n = 0; n < order; ++n) {
    for (int m = 0; m <= n; ++m, by_lane += 2 * width) {
      set_both(moments + n * (n + 1), m,
               {hn::IfThenElseZero(busy, load(by_lane)),
                hn::IfThenElseZero(busy, load(by_lane + width))});
    }
  }

  const Vecs<double, 3> r{load(separation[0].data()), load(separation[1].data()),
                          load(separation[2].data())};
  const V inverse2 = splat<double>(1) / square_of<double>(r, splat<double>(0));
  ComplexLanes sector{hn::Sqrt(inverse2), splat<double>(0)};
  for (int m = 0; m <= order; ++m) {
    V before = splat<double>(0);
    V q = splat<double>(1);
    for (int n = m; n <= order; ++n) {
      set_both(transfer + n * (n + 1), m, times(sector, q));
      const V next = inverse2 * hn::MulSub(splat<double>(2 * n + 1) * r[2], q,
                                           splat<double>(n * n - m * m) * before);
      before = q;
      q = next;
    }
    sector = times(times(sector, {r[0], r[1]}), inverse2 * splat<double>(-1 - 2 * m));
  }
}

void m2l(std::span<const DistantSource> sources, int order, Harmonics& locals,
         Buffer<std::byte>& scratch) {
  const auto unfolded = static_cast<std::size_t>(order + 1) * static_cast<std::size_t>(order + 1);
  scratch.clear();
  auto* moments = reinterpret_cast<ComplexLanes*>(scratch.extend(3 * unfolded * 2 * sizeof(V)));
  ComplexLanes* transfer = moments + unfolded;
  ComplexLanes* sums = transfer + unfolded;
  const V zero = splat<double>(0);
  const int degree = std::min(order, locals.degree());
  std::fill_n(sums, Harmonics::count(degree), ComplexLanes{zero, zero});
  for (std::size_t first = 0; first < sources.size(); first += width) {
    unfold_sources(sources.subspan(first), order, moments, transfer);
    ComplexLanes* sum = sums;
    for (int k = 0; k <= degree; ++k) {
      for (int l = 0; l <= k; ++l, ++sum) {
        Vecs<double, 4> part{sum->re, zero, sum->im, zero};
        const ComplexLanes* a = moments;
        for (int n = 0; n <= order - std::max(k, 1); ++n) {
          const ComplexLanes* b = transfer + (n + k) * (n + k + 1) + l - n;
          for (int m = -n; m <= n; ++m, ++a, ++b) {
            part = {hn::MulAdd(a->re, b->re, part[0]), hn::MulAdd(a->im, b->im, part[1]),
                    hn::MulAdd(a->re, b->im, part[2]), hn::MulAdd(a->im, b->re, part[3])};
          }
        }
        *sum = {part[0] - part[1], part[2] + part[3]};
      }
    }
  }
  for (int k = 0; k <= degree; ++k) {
    for (int l = 0; l <= k; ++l, ++sums) {
      const Complex sum(sum_of<double>(sums->re), sum_of<double>(sums->im));
      locals(k, l) += k % 2 == 0 ? sum : -sum;
    }
  }
}

HarmonicKernels harmonic_kernels() { return {p2m, m2l, l2p}; }

}  // namespace
}  // namespace reactio::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace reactio::detail {

HarmonicKernels select_harmonic_kernels(Target target) {
  return REACTIO_FOR_TARGET(target, harmonic_kernels)();
}

}  // namespace reactio::detail
#endif
