// Each galaxy is an exponential disc with a Hernquist bulge and halo. Velocities are Gaussian, with
// moments from the Jeans equations (the method of Hernquist 1993): close to equilibrium, not in it.
#include "models/collision.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "models/bessel.hpp"
#include "models/spheres.hpp"

namespace reactio::models {
namespace {

using std::numbers::pi;

constexpr double square(double x) { return x * x; }

struct Spheroid {
  double mass;  ///< Inside the cut.
  double scale;
  double cut;

  [[nodiscard]] double mass_within(double r) const {
    const double inside = std::min(r, cut);
    return mass * square(inside / (inside + scale) * (cut + scale) / cut);
  }

  /// Up to a constant.
  [[nodiscard]] double density(double r) const { return 1 / (r * std::pow(r + scale, 3)); }
};

constexpr Spheroid halo{.mass = 0.83, .scale = 1.5, .cut = 6};
constexpr Spheroid bulge{.mass = 0.035, .scale = 0.06, .cut = 1};
constexpr double disc_mass = 1 - halo.mass - bulge.mass;
constexpr double disc_length = 0.3;
constexpr double disc_height = 0.03;
constexpr double toomre_q = 1.3;

constexpr double pericentre = 1.2;
constexpr double separation = 8;

double spheroid_mass_within(double r) { return halo.mass_within(r) + bulge.mass_within(r); }

/// sigma^2 = (1 / rho) integral of rho M / r dln r, with the disc's mass spread over spheres.
double dispersion(const Spheroid& part, double radius) {
  constexpr int steps = 24;
  const double step = std::log(part.cut / radius) / steps;
  double pressure = 0;
  for (int i = 0; i < steps; ++i) {
    const double r = radius * std::exp((i + 0.5) * step);
    const double x = r / disc_length;
    const double mass = spheroid_mass_within(r) + disc_mass * (1 - (1 + x) * std::exp(-x));
    pressure += part.density(r) * mass / r * step;
  }
  return std::sqrt(std::max(pressure, 0.0) / part.density(radius));
}

Body spheroid_body(Random& random, const Spheroid& part) {
  const double radius = part.scale * hernquist_radius(random, part.cut / part.scale);
  const double sigma = dispersion(part, radius);
  return {random.on_sphere(radius),
          {sigma * random.normal(), sigma * random.normal(), sigma * random.normal()}};
}

/// The disc's share is Freeman's (1970).
double circular_speed_squared(double r) {
  const double y = r / (2 * disc_length);
  const auto [i0, i1, k0, k1] = modified_bessel(y);
  return spheroid_mass_within(r) / r + 2 * disc_mass / disc_length * y * y * (i0 * k0 - i1 * k1);
}

Body disc_body(Random& random) {
  const double r = -disc_length * std::log(random.uniform() * random.uniform());
  const double surface = disc_mass / (2 * pi * square(disc_length)) * std::exp(-r / disc_length);
  const double circular2 = circular_speed_squared(r);
  const double slope = std::log(circular_speed_squared(1.01 * r) / circular2) / std::log(1.01);
  const double kappa2 = (2 + slope) * circular2 / (r * r);

  const double radial2 = square(toomre_q * 3.36 * surface) / kappa2;
  const double azimuthal2 = radial2 * (2 + slope) / 4;
  const double streaming2 = circular2 + radial2 * (1 - 2 * r / disc_length) - azimuthal2;
  const double v_r = std::sqrt(radial2) * random.normal();
  const double v_phi =
      std::sqrt(std::max(streaming2, 0.0)) + std::sqrt(azimuthal2) * random.normal();
  const double v_z = std::sqrt(pi * surface * disc_height) * random.normal();

  const double z = disc_height * std::atanh(2 * random.uniform() - 1);
  const double phi = random.angle();
  const double c = std::cos(phi);
  const double s = std::sin(phi);
  return {{r * c, r * s, z}, {v_r * c - v_phi * s, v_r * s + v_phi * c, v_z}};
}

/// Tilts a galaxy about the x axis, and puts it on its side of a prograde parabola in the xy plane.
void place(Body& body, bool second) {
  const double tilt = second ? -pi / 4 : pi / 12;
  for (auto* v : {&body.position, &body.velocity}) {
    const auto [x, y, z] = *v;
    *v = {x, y * std::cos(tilt) - z * std::sin(tilt), y * std::sin(tilt) + z * std::cos(tilt)};
  }
  const double half = second ? -0.5 : 0.5;
  const double speed = std::sqrt(4 / separation);  // Escape speed from two unit masses.
  const double sideways = pericentre / separation;
  body.position[0] += half * separation;
  body.velocity[0] -= half * speed * std::sqrt(1 - sideways);
  body.velocity[1] += half * speed * std::sqrt(sideways);
}

}  // namespace

Body collision_body(Random& random, std::uint64_t index, std::uint64_t count) {
  // Most bodies go to the stars, which are what one looks at.
  const std::uint64_t in_halo = count / 5 * 2;
  const std::uint64_t in_bulge = count / 10;
  const std::uint64_t in_disc = count - in_halo - in_bulge;
  Body body;
  if (index < in_halo) {
    body = spheroid_body(random, halo);
    body.mass = 2 * halo.mass / static_cast<double>(in_halo);
  } else if (index < in_halo + in_disc) {
    body = disc_body(random);
    body.mass = 2 * disc_mass / static_cast<double>(in_disc);
    body.type = 2;
  } else {
    body = spheroid_body(random, bulge);
    body.mass = 2 * bulge.mass / static_cast<double>(in_bulge);
    body.type = 3;
  }
  place(body, index % 2 == 1);
  return body;
}

}  // namespace reactio::models
