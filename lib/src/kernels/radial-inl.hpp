// The softening kernels g(r) and their radial derivatives.
#if defined(REACTIO_RADIAL_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef REACTIO_RADIAL_INL
#undef REACTIO_RADIAL_INL
#else
#define REACTIO_RADIAL_INL
#endif

#include "kernels/simd-inl.hpp"
#include "kernels/softening.hpp"

HWY_BEFORE_NAMESPACE();
namespace reactio::detail::HWY_NAMESPACE {

/// In terms of a length s that is r far away and about h close by,
/// (-d / r dr)^m g = factor[m] / s^(2m + 1). Newton's factors are 1, 1, 3, 15, ...
template <class Real, int Most>
struct Radial {
  Vec<Real> inverse;  ///< 1 / s.
  Vecs<Real, Most + 1> factor;
};

/// (-d / u du)^m u^power is this times u^(power - 2m).
constexpr double derivative_factor(int power, int m) {
  double factor = 1;
  for (int i = 0; i < m; ++i) {
    factor *= 2 * i - power;
  }
  return factor;
}

/// (-d / u du)^m of c[0] + c[1] q + c[2] q^2 + ..., where q = u^2.
template <class Real, std::size_t N>
HWY_INLINE Vec<Real> even_series(const std::array<double, N>& c, int m, Vec<Real> q) {
  constexpr int last = N - 1;
  Vec<Real> sum = splat<Real>(c[last] * derivative_factor(2 * last, m));
  REACTIO_UNROLL
  for (int k = last - 1; k >= 0; --k) {
    if (k >= m) {
      sum = hn::MulAdd(sum, q, splat<Real>(c[k] * derivative_factor(2 * k, m)));
    }
  }
  return sum;
}

/// (-d / u du)^m of one piece of the spline, pole / u + c[0] + c[1] u + ... + c[5] u^5.
/// odd[i] is u^-(2i + 1).
template <class Real>
HWY_INLINE Vec<Real> spline_piece(double pole, const std::array<double, 6>& c, int m, Vec<Real> u,
                                  const Vec<Real>* odd) {
  const auto term = [&](int power) { return c[power] * derivative_factor(power, m); };
  Vec<Real> sum = splat<Real>(term(5));
  REACTIO_UNROLL
  for (int power = 4; power >= 0; --power) {
    if (power >= 2 * m && c[power] != 0) {
      sum = hn::MulAdd(sum, c[power + 1] != 0 ? u : u * u, splat<Real>(term(power)));
    }
  }
  // Even powers that are too low have vanished, and odd ones have turned negative.
  if (m >= 3) {
    sum = sum * odd[m - 3];
  }
  if (m >= 2 && c[3] != 0) {
    sum = hn::MulAdd(splat<Real>(term(3)), odd[m - 2], sum);
  }
  return pole == 0 ? sum : hn::MulAdd(splat<Real>(pole * derivative_factor(-1, m)), odd[m], sum);
}

/// For q = u^2 = (r / h)^2 < 1. Each piece may overflow where the other holds.
template <class Real, int Most>
HWY_INLINE Vecs<Real, Most + 1> spline_factors(Vec<Real> q, Vec<Real> inverse_u) {
  constexpr std::array inner{14.0 / 5, 0.0, -16.0 / 3, 0.0, 48.0 / 5, -32.0 / 5};
  constexpr std::array outer{16.0 / 5, 0.0, -32.0 / 3, 16.0, -48.0 / 5, 32.0 / 15};
  Vecs<Real, Most + 1> odd;
  odd[0] = inverse_u;
  const Vec<Real> u = q * odd[0];
  if constexpr (Most >= 3) {
    // Near u = 0 the u^5 term is below round-off while its derivatives overflow: drop it.
    odd[0] =
        hn::IfThenZeroElse(q < splat<Real>(sizeof(Real) == sizeof(float) ? 1e-5 : 1e-12), odd[0]);
  }
  Vecs<Real, Most + 1> factor;
  REACTIO_UNROLL
  for (int m = 0; m <= Most; ++m) {
    if (m > 0) {
      odd[m] = odd[m - 1] * (odd[0] * odd[0]);
    }
    factor[m] =
        hn::IfThenElse(q < splat<Real>(0.25), spline_piece<Real>(0, inner, m, u, odd.data()),
                       spline_piece<Real>(-1.0 / 15, outer, m, u, odd.data()));
  }
  return factor;
}

/// s^2, from the separation and h^2.
template <Kernel Shape, class Real>
HWY_INLINE Vec<Real> soft_square(const Vecs<Real, 3>& r, Vec<Real> h2) {
  if constexpr (is_compact(Shape)) {
    return hn::Max(square_of<Real>(r, splat<Real>(0)), h2);
  } else {
    return square_of<Real>(r, h2);
  }
}

/// `inverse` is 1 / s, or 0 in idle lanes.
template <Kernel Shape, int Most, class Real>
HWY_INLINE Radial<Real, Most> radial(const Vecs<Real, 3>& r, Vec<Real> h2, Vec<Real> inverse) {
  Radial<Real, Most> g;
  g.inverse = inverse;
  REACTIO_UNROLL
  for (int m = 0; m <= Most; ++m) {
    g.factor[m] = splat<Real>(derivative_factor(-1, m));
    if constexpr (Shape == Kernel::p1) {
      g.factor[m] = hn::MulAdd(splat<Real>(derivative_factor(-3, m) / 2), h2 * (inverse * inverse),
                               g.factor[m]);
    }
  }
  if constexpr (is_compact(Shape)) {
    constexpr std::array biweight{35.0 / 16, -35.0 / 16, 21.0 / 16, -5.0 / 16};
    const Vec<Real> r2 = square_of<Real>(r, splat<Real>(0));
    const Vec<Real> q = r2 * (inverse * inverse);
    Vecs<Real, Most + 1> soft;
    if constexpr (Shape == Kernel::spline) {
      // Taken from r, this root need not wait for the one that gave `inverse`.
      const Vec<Real> least = splat<Real>(sizeof(Real) == sizeof(float) ? 1e-36 : 1e-300);
      soft = spline_factors<Real, Most>(q, inverse_root<Real>(hn::Max(r2, least)) * (h2 * inverse));
    }
    REACTIO_UNROLL
    for (int m = 0; m <= Most; ++m) {
      if constexpr (Shape == Kernel::biweight) {
        soft[m] = even_series<Real>(biweight, m, q);
      }
      g.factor[m] = hn::IfThenElse(r2 < h2, soft[m], g.factor[m]);
    }
  }
  return g;
}

/// The same, but a compact kernel is spared if no pair is within it.
template <Kernel Shape, int Most, class Real>
HWY_INLINE Radial<Real, Most> radial_if_felt(const Vecs<Real, 3>& r, Vec<Real> h2,
                                             Vec<Real> inverse) {
  if (is_compact(Shape) && hn::AllFalse(Tag<Real>(), square_of<Real>(r, splat<Real>(0)) < h2)) {
    return radial<Kernel::plummer, Most, Real>(r, h2, inverse);
  }
  return radial<Shape, Most, Real>(r, h2, inverse);
}

template <Kernel Shape, int Most, class Real>
HWY_INLINE Radial<Real, Most> radial_in(Mask<Real> busy, const Vecs<Real, 3>& r, Vec<Real> h2) {
  const Vec<Real> inverse =
      hn::IfThenElseZero(busy, inverse_root<Real>(soft_square<Shape, Real>(r, h2)));
  return radial_if_felt<Shape, Most, Real>(r, h2, inverse);
}

/// For a kernel chosen at run time.
template <int Most, class Real>
HWY_NOINLINE void radial_in(Kernel shape, Mask<Real> busy, const Vecs<Real, 3>& r, Vec<Real> h2,
                            Radial<Real, Most>& g) {
  switch (shape) {
    case Kernel::plummer:
      g = radial_in<Kernel::plummer, Most, Real>(busy, r, h2);
      break;
    case Kernel::p1:
      g = radial_in<Kernel::p1, Most, Real>(busy, r, h2);
      break;
    case Kernel::biweight:
      g = radial_in<Kernel::biweight, Most, Real>(busy, r, h2);
      break;
    case Kernel::spline:
      g = radial_in<Kernel::spline, Most, Real>(busy, r, h2);
      break;
  }
}

}  // namespace reactio::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
