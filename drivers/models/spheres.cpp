#include "models/spheres.hpp"

#include <algorithm>
#include <cmath>

namespace reactio::models {
namespace {

constexpr double outer_radius = 1000;

/// Draws t in [0, limit] from t^2 (1 + t^2)^(-5/2), whose integral is (t^2 / (1 + t^2))^(3/2) / 3.
double plummer_variate(Random& random, double limit) {
  const double s = std::cbrt(random.uniform()) * limit / std::sqrt(1 + limit * limit);
  return s / std::sqrt(1 - s * s);
}

/// Hernquist's distribution function is (1 - e)^(-5/2) times this rising function of the binding
/// energy e (his equation 17).
double hernquist_factor(double e) {
  return 3 * std::asin(std::sqrt(e)) +
         std::sqrt(e * (1 - e)) * (1 - 2 * e) * (8 * e * e - 8 * e - 3);
}

/// With v^2 / 2 = (1 - psi) t^2, the singular part of v^2 f(psi - v^2 / 2) is a Plummer profile in
/// t. Drawing from that leaves only the bounded factor to rejection, however deep in the cusp.
double hernquist_speed(Random& random, double radius) {
  const double psi = 1 / (1 + radius);
  const double bound = hernquist_factor(psi);
  while (true) {
    const double t = plummer_variate(random, 1 / std::sqrt(radius));
    const double kinetic = radius * psi * t * t;
    if (random.uniform() * bound <= hernquist_factor(std::max(psi - kinetic, 0.0))) {
      return std::sqrt(2 * kinetic);
    }
  }
}

/// Speed over escape speed follows q^2 (1 - q^2)^(7/2), which stays below 0.1.
double plummer_speed(Random& random, double radius) {
  while (true) {
    const double q = random.uniform();
    const double e = 1 - q * q;
    if (0.1 * random.uniform() <= q * q * e * e * e * std::sqrt(e)) {
      return q * std::sqrt(2 / std::sqrt(1 + radius * radius));
    }
  }
}

}  // namespace

double hernquist_radius(Random& random, double cut) {
  const double s = std::sqrt(random.uniform()) * cut / (1 + cut);
  return s / (1 - s);
}

Body plummer_body(Random& random) {
  const double radius = plummer_variate(random, outer_radius);
  return {random.on_sphere(radius), random.on_sphere(plummer_speed(random, radius))};
}

Body hernquist_body(Random& random) {
  const double radius = hernquist_radius(random, outer_radius);
  return {random.on_sphere(radius), random.on_sphere(hernquist_speed(random, radius))};
}

}  // namespace reactio::models
