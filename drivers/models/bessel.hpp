// libc++ lacks std::cyl_bessel_i and std::cyl_bessel_k.
#pragma once

#include <cmath>

namespace reactio::models {

/// The modified Bessel functions of orders 0 and 1.
struct Bessel {
  double i0 = 0;
  double i1 = 0;
  double k0 = 0;
  double k1 = 0;
};

/// To round-off, for 0 < x <= 40.
inline Bessel modified_bessel(double x) {
  constexpr double negligible = 1e-18;
  Bessel b;
  // I_n = sum over k of (x/2)^(2k+n) / (k! (k+n)!).
  double term = 1;
  for (int k = 1; term > negligible * b.i0; ++k) {
    b.i0 += term;
    b.i1 += term * x / (2 * k);
    term *= x * x / (4 * k * k);
  }
  // K_n = integral over t > 0 of exp(-x cosh t) cosh(nt). On such an integrand the trapezoidal
  // rule converges exponentially.
  constexpr double step = 0.1;
  b.k0 = b.k1 = term = std::exp(-x) * step / 2;
  for (int i = 1; term > negligible * b.k0; ++i) {
    const double cosh = std::cosh(i * step);
    term = std::exp(-x * cosh) * step;
    b.k0 += term;
    b.k1 += term * cosh;
  }
  return b;
}

}  // namespace reactio::models
