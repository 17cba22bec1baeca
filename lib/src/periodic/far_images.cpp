// Ewald's split gives I_n^m(R) the weights Q(n + 1/2, a^2 R^2) and P = 1 - Q, the incomplete gamma
// functions. Here 1 / a is several periods, so that the part with P is smooth enough for its sum
// over the whole lattice to equal its integral: no wave but k = 0 is left. The far images' sum is
// then
//   that integral + the far images with Q - the near images with P.
#include "periodic/far_images.hpp"

#include <algorithm>
#include <numbers>

namespace reactio::detail {
namespace {

using std::numbers::inv_sqrtpi;
using std::numbers::pi;

/// The a^2 R^2 beyond which images weigh nothing.
constexpr double last_exponent = 42;

/// Q / R^(n + 1) for a far image and -P / R^(n + 1) for a near one, by n.
std::vector<double> radial_weights(double a, double r, bool near, int degree) {
  const double x = a * a * r * r;
  std::vector<double> weights;
  double upper = std::erfc(a * r) / r;
  // x^(n + 1/2) e^-x / Gamma(n + 3/2) R^(n + 1), by which Q grows from n to n + 1.
  double step = 2 * inv_sqrtpi * a * std::exp(-x);
  for (int n = 0; n <= degree; ++n) {
    double lower = 0;
    double term = near ? step : 0;
    for (int k = 1; term > 1e-17 * lower; ++k) {
      lower += term;
      term *= x / (n + k + 0.5);
    }
    weights.push_back(near ? -lower : upper);
    upper = near ? 0 : (upper + step) / r;
    step *= a * a * r / (n + 1.5);
  }
  return weights;
}

/// The lattice's mirror planes leave only the real parts of even n and m.
void add_direction(const Vec3& direction, const std::vector<double>& weights, double copies,
                   Harmonics& sums) {
  const Harmonics angular = Harmonics::irregular(direction, sums.degree());
  for (int n = 0; n <= sums.degree(); n += 2) {
    for (int m = 0; m <= n; m += 2) {
      sums(n, m) += copies * weights[n] * angular(n, m).real();
    }
  }
}

void add_images(const PeriodicBox& box, double a, Harmonics& sums) {
  const double unit = box.diagonal();
  const double last = std::sqrt(last_exponent) / a;
  std::array<int, 3> most{};
  for (std::size_t k = 0; k < 3; ++k) {
    most[k] = box.periods[k] > 0 ? static_cast<int>(last * unit / box.periods[k]) : 0;
  }
  for (int i = most[0]; i >= 0; --i) {
    for (int j = most[1]; j >= 0; --j) {
      Harmonics row(sums.degree());  // Short sums round less.
      for (int k = most[2]; k >= 0; --k) {
        const Vec3 shift{i * box.periods[0], j * box.periods[1], k * box.periods[2]};
        const double r = length(shift);
        if (r > 0 && r < last * unit) {
          add_direction({shift[0] / r, shift[1] / r, shift[2] / r},
                        radial_weights(a, r / unit, r < box.reach(), sums.degree()),
                        (i > 0 ? 2 : 1) * (j > 0 ? 2 : 1) * (k > 0 ? 2 : 1), row);
        }
      }
      std::ranges::transform(sums.parts(), row.parts(), sums.parts().begin(), std::plus());
    }
  }
  sums(0, 0) -= 2 * inv_sqrtpi * a;  // The near image at no distance.
}

/// Over a line or a plane. Over all space, only n = 0 survives the angles.
void add_integral(const PeriodicBox& box, double a, double volume, Harmonics& sums) {
  const int axes = box.axes();
  std::vector<double> weights(static_cast<std::size_t>(sums.degree()) + 1);
  for (int n = 2; n <= sums.degree(); n += 2) {
    const double s = n + 1 - axes;
    weights[n] =
        std::pow(a, s) * std::tgamma(n + 0.5 - s / 2) / (s * std::tgamma(n + 0.5) * volume);
  }
  const int directions = axes == 1 ? 2 : 2 * max_harmonic_degree;
  for (int i = 0; i < directions; ++i) {
    const std::array along{std::cos(2 * pi * i / directions), std::sin(2 * pi * i / directions)};
    Vec3 direction{};
    for (std::size_t k = 0, used = 0; k < 3; ++k) {
      direction[k] = box.periods[k] > 0 ? along[used++] : 0;
    }
    add_direction(direction, weights, axes == 1 ? 1 : 2 * pi / directions, sums);
  }
}

/// The integral for n = 0 diverges. What stands for it sets the zero of the potential.
double zero_point(int axes, double a, double volume) {
  return axes == 3   ? -pi / (a * a * volume)
         : axes == 2 ? -2 / (inv_sqrtpi * a * volume)
                     : (2 * std::log(2 * a * volume) - std::numbers::egamma) / volume;
}

Harmonics lattice_sums(const PeriodicBox& box, int degree) {
  const double unit = box.diagonal();
  const double a = unit * std::min(0.4 / box.longest_period(), 2 / box.reach());
  const double volume = box.volume() / std::pow(unit, box.axes());
  Harmonics sums(degree);
  add_images(box, a, sums);
  if (box.axes() < 3) {
    add_integral(box, a, volume, sums);
  }
  sums(0, 0) += zero_point(box.axes(), a, volume);
  return sums;
}

}  // namespace

Harmonics FarImages::transfer(const PeriodicBox& box, int degree) {
  if (box.periods != periods_ || box.diagonal() != diagonal_ || degree > sums_.degree()) {
    sums_ = lattice_sums(box, degree);
    periods_ = box.periods;
    diagonal_ = box.diagonal();
  }
  Harmonics wanted(degree);
  std::copy_n(sums_.parts().begin(), wanted.parts().size(), wanted.parts().begin());
  return wanted;
}

}  // namespace reactio::detail
