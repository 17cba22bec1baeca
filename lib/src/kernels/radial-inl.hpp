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

/// The cubic spline's two pieces, for q = (r / h)^2 < 1.
template <class Real, int Most>
HWY_INLINE Vecs<Real, Most + 1> spline_factors(Vec<Real> q) {
  constexpr std::array inner_even{14.0 / 5, -16.0 / 3, 48.0 / 5};
  constexpr std::array outer_even{16.0 / 5, -32.0 / 3, -48.0 / 5};
  // Near u = 0 the u^5 term is below round-off while its derivatives overflow: drop it.
  const Vec<Real> least = splat<Real>(sizeof(Real) == sizeof(float) ? 1e-6 : 1e-12);
  const Mask<Real> inner = q < splat<Real>(0.25);
  const Mask<Real> dropped = q < least;
  const Vec<Real> inverse_u = inverse_root<Real>(hn::Max(q, least));
  Vec<Real> odd = hn::IfThenZeroElse(dropped, inverse_u);
  Vecs<Real, Most + 1> factor;
  REACTIO_UNROLL
  for (int m = 0; m <= Most; ++m) {
    const Vec<Real> inner_odd = splat<Real>(-32.0 / 5 * derivative_factor(5, m)) * q * q * q;
    const Vec<Real> outer_odd =
        hn::MulAdd(hn::MulAdd(splat<Real>(32.0 / 15 * derivative_factor(5, m)), q,
                              splat<Real>(16 * derivative_factor(3, m))),
                   q * q, splat<Real>(-derivative_factor(-1, m) / 15));
    const Vec<Real> even = hn::IfThenElse(inner, even_series<Real>(inner_even, m, q),
                                          even_series<Real>(outer_even, m, q));
    if (m == 3) {
      // From here u^(-2m - 1) could overflow, so the inner piece takes in its q^3 now.
      odd = hn::IfThenElse(inner, odd * q * q * q, odd);
    }
    const Vec<Real> inner_term =
        m < 3 ? inner_odd : splat<Real>(-32.0 / 5 * derivative_factor(5, m));
    factor[m] = hn::MulAdd(hn::IfThenElse(inner, inner_term, outer_odd), odd, even);
    odd = odd * inverse_u * inverse_u;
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
    const Vec<Real> r2 = square_of<Real>(r, splat<Real>(0));
    const Mask<Real> inside = r2 < h2;
    if (!hn::AllFalse(Tag<Real>(), inside)) {
      constexpr std::array biweight{35.0 / 16, -35.0 / 16, 21.0 / 16, -5.0 / 16};
      const Vec<Real> q = r2 * (inverse * inverse);
      Vecs<Real, Most + 1> soft;
      if constexpr (Shape == Kernel::spline) {
        soft = spline_factors<Real, Most>(q);
      }
      REACTIO_UNROLL
      for (int m = 0; m <= Most; ++m) {
        if constexpr (Shape == Kernel::biweight) {
          soft[m] = even_series<Real>(biweight, m, q);
        }
        g.factor[m] = hn::IfThenElse(inside, soft[m], g.factor[m]);
      }
    }
  }
  return g;
}

template <Kernel Shape, int Most, class Real>
HWY_INLINE Radial<Real, Most> radial_in(Mask<Real> busy, const Vecs<Real, 3>& r, Vec<Real> h2) {
  const Vec<Real> inverse = inverse_root<Real>(soft_square<Shape, Real>(r, h2));
  return radial<Shape, Most, Real>(r, h2, hn::IfThenElseZero(busy, inverse));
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
