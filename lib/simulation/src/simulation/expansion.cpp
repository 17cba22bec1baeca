#include "reactio/expansion.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace reactio {
namespace {

/// The positive nodes of the 6-point Gauss-Legendre rule on [-1, 1], and their weights.
constexpr std::array<std::pair<double, double>, 3> gauss_legendre{{
    {0.23861918608319690863, 0.46791393457269104739},
    {0.66120938646626451366, 0.36076157304813860757},
    {0.93246951420315202781, 0.17132449237917034504},
}};

/// In ln a. The integrands change on a scale of 1, so the rule's error is far below round-off.
constexpr double widest_panel = 0.05;

}  // namespace

double Expansion::hubble(double a) const {
  return H0 * std::sqrt(((omega_radiation / a + omega_matter) / a + omega_curvature()) / (a * a) +
                        omega_lambda);
}

bool Expansion::expands(double from, double to) const {
  // H^2 is a polynomial in y = 1/a, whose slope y (4 r y^2 + 3 m y + 2 k) has one positive root at
  // most. So the least H is there or at an end.
  const auto [first, last] = std::minmax({std::exp(from), std::exp(to)});
  const double k = omega_curvature();
  const double m = omega_matter;
  const double slowest =
      k < 0 ? (3 * m + std::sqrt(9 * m * m - 32 * omega_radiation * k)) / (-4 * k) : first;
  return std::ranges::all_of(std::array{first, last, std::clamp(slowest, first, last)},
                             [&](double a) { return hubble(a) > 0 && std::isfinite(hubble(a)); });
}

double Expansion::integral(int power, double begin, double length) const {
  const int panels = 1 + static_cast<int>(std::abs(length) / widest_panel);
  const double half_width = length / (2 * panels);
  const auto integrand = [&](double log_a) {  // dt = d ln a / H
    return std::exp(-power * log_a) / hubble(std::exp(log_a));
  };
  double sum = 0;
  for (int panel = 0; panel < panels; ++panel) {
    const double middle = begin + (2 * panel + 1) * half_width;
    for (const auto& [node, weight] : gauss_legendre) {
      const double offset = node * half_width;
      sum += weight * (integrand(middle - offset) + integrand(middle + offset));
    }
  }
  return sum * half_width;
}

}  // namespace reactio
