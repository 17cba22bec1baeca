// The radial functions of an Ewald sum, in plain scalar code.
#pragma once

#include <cmath>
#include <numbers>

#include "reactio/options.hpp"

namespace reactio::detail {

/// f, f' / r and (f' / r)' / r.
struct RadialTerms {
  double value = 0;
  double first = 0;
  double second = 0;

  RadialTerms operator-(const RadialTerms& other) const {
    return {value - other.value, first - other.first, second - other.second};
  }
};

inline RadialTerms newton_terms(double r2) {
  const double inverse2 = 1 / r2;
  const double inverse = std::sqrt(inverse2);
  return {inverse, -inverse * inverse2, 3 * inverse * inverse2 * inverse2};
}

/// Within a compact kernel of scale 1.
inline RadialTerms core_terms(Kernel kernel, double q) {
  if (kernel == Kernel::biweight) {
    return {(35 - q * (35 - q * (21 - 5 * q))) / 16, -(35 - q * (42 - 15 * q)) / 8,
            (21 - 15 * q) / 2};
  }
  const double u = std::sqrt(q);
  if (u < 0.5) {
    return {14.0 / 5 - q * (16.0 / 3 - q * (48.0 / 5 - 32.0 / 5 * u)),
            -32.0 / 3 + q * (192.0 / 5 - 32 * u), 384.0 / 5 - 96 * u};
  }
  return {16.0 / 5 - 1 / (15 * u) - q * (32.0 / 3 - u * (16 - u * (48.0 / 5 - 32.0 / 15 * u))),
          1 / (15 * u * q) - 64.0 / 3 + u * (48 - u * (192.0 / 5 - 32.0 / 3 * u)),
          -1 / (5 * u * q * q) + 48 / u - 384.0 / 5 + 32 * u};
}

/// Unsoftened bodies at one point feel nothing of each other.
inline RadialTerms softened_terms(Kernel kernel, double h, double r2) {
  const double h2 = h * h;
  if (r2 + h2 == 0) {
    return {};
  }
  if (kernel == Kernel::plummer || kernel == Kernel::p1) {
    const RadialTerms plummer = newton_terms(r2 + h2);
    const double core = kernel == Kernel::p1 ? h2 / (r2 + h2) / 2 : 0;
    return {plummer.value * (1 + core), plummer.first * (1 + 3 * core),
            plummer.second * (1 + 5 * core)};
  }
  if (r2 >= h2) {
    return newton_terms(r2);
  }
  const RadialTerms unit = core_terms(kernel, r2 / h2);
  return {unit.value / h, unit.first / (h * h2), unit.second / (h * h2 * h2)};
}

/// erf(alpha r) / r.
inline RadialTerms smooth_terms(double alpha, double r2) {
  const double a2 = alpha * alpha;
  const double x = a2 * r2;
  const double peak = 2 * std::numbers::inv_sqrtpi * alpha;
  if (x < 0.5) {
    RadialTerms sums;
    double term = peak;
    for (int k = 0; k < 16; term *= -x / ++k) {
      sums = {sums.value + term / (2 * k + 1), sums.first + term / (2 * k + 3),
              sums.second + term / (2 * k + 5)};
    }
    return {sums.value, -2 * a2 * sums.first, 4 * a2 * a2 * sums.second};
  }
  const double r = std::sqrt(r2);
  const double gauss = peak * std::exp(-x);
  const double value = std::erf(alpha * r) / r;
  const double first = (gauss - value) / r2;
  return {value, first, -(3 * first + 2 * a2 * gauss) / r2};
}

/// That spread along a line of unit density: -Ein(alpha^2 r^2), where Ein(x) = E_1(x) + ln x +
/// gamma.
inline RadialTerms line_terms(double alpha, double r2) {
  const double a2 = alpha * alpha;
  const double x = a2 * r2;
  if (x > 40) {
    return {-std::log(x) - std::numbers::egamma, -2 / r2, 4 / (r2 * r2)};
  }
  RadialTerms sums;
  double harmonic = 0;
  double poisson = std::exp(-x);
  for (int k = 1; k < x || poisson > 1e-18; ++k) {
    sums = {sums.value + poisson * harmonic, sums.first + poisson / k,
            sums.second + poisson / (k * (k + 1))};
    harmonic += 1.0 / k;
    poisson *= x / k;
  }
  return {-sums.value, -2 * a2 * sums.first, 4 * a2 * a2 * sums.second};
}

}  // namespace reactio::detail
