#include "support/direct_sum.hpp"

#include <algorithm>
#include <cmath>

namespace reactio::test {
namespace {

/// A softened body is a sphere of unit mass. Gauss's law and Poisson's equation give its whole
/// field from these three functions of radius.
struct Profile {
  double depth = 0;         ///< -Phi.
  double mean_density = 0;  ///< M(<r) / r^3.
  double density = 0;       ///< 4 pi rho.
};

/// A profile for scale 1, stretched to scale h.
Profile stretched(const Profile& unit, double h) {
  const double volume = h * h * h;
  return {unit.depth / h, unit.mean_density / volume, unit.density / volume};
}

Profile plummer(double r2, double h) {
  const double s = 1 / std::sqrt(r2 + h * h);
  const double s3 = s * s * s;
  return {s, s3, 3 * h * h * s * s * s3};
}

Profile p1(double r2, double h) {
  const double s = 1 / std::sqrt(r2 + h * h);
  const double s3 = s * s * s;
  const double core = h * h * s * s;
  return {s * (1 + core / 2), s3 * (1 + 1.5 * core), 7.5 * core * core * s3};
}

/// Of u^2 < 1.
Profile biweight(double u2) {
  const double w = 1 - u2;
  return {1 + w * (1.0 / 2 + w * (3.0 / 8 + w * 5 / 16)), 1 + w * (3.0 / 2 + w * 15 / 8),
          105.0 / 8 * w * w};
}

/// Of u < 1. The density is Monaghan and Lattanzio's (1985) cubic spline.
Profile spline(double u) {
  const double u2 = u * u;
  if (u < 0.5) {
    return {14.0 / 5 - u2 * (16.0 / 3 - u2 * (48.0 / 5 - 32.0 / 5 * u)),
            32 * (1.0 / 3 - u2 * (6.0 / 5 - u)), 32 * (1 - 6 * u2 * (1 - u))};
  }
  // Integrals of the density from the edge inwards: the mass outside u, and its potential.
  const double v = 1 - u;
  const double v4 = v * v * v * v;
  const double enclosed = 1 - 64 * v4 * (1.0 / 4 - v * (2.0 / 5 - v / 6));
  return {enclosed / u + 64 * v4 * (1.0 / 4 - v / 5), enclosed / (u * u2), 64 * v * v * v};
}

Profile profile(Kernel kernel, double softening, double r2) {
  if (kernel == Kernel::plummer) {
    return plummer(r2, softening);
  }
  if (kernel == Kernel::p1) {
    return p1(r2, 1.5 * softening);
  }
  const double h = (kernel == Kernel::biweight ? 35.0 / 16 : 2.8) * softening;
  if (r2 >= h * h) {
    return plummer(r2, 0);
  }
  return stretched(kernel == Kernel::biweight ? biweight(r2 / (h * h)) : spline(std::sqrt(r2) / h),
                   h);
}

inline void add_source(Field& field, double gm, Kernel kernel, double softening, const Vec3& x) {
  const double r2 = x[0] * x[0] + x[1] * x[1] + x[2] * x[2];
  if (r2 == 0 && softening == 0) {
    return;
  }
  const Profile at = profile(kernel, softening, r2);
  const double pull = gm * at.mean_density;
  const double stretch = r2 > 0 ? (3 * pull - gm * at.density) / r2 : 0;
  field.potential -= gm * at.depth;
  for (std::size_t i = 0, ij = 0; i < 3; ++i) {
    field.acceleration[i] -= pull * x[i];
    for (std::size_t j = i; j < 3; ++j, ++ij) {
      field.tidal[ij] += stretch * x[i] * x[j] - (i == j ? pull : 0);
    }
  }
}

double softening_of(const System& system, const Options& options, std::size_t body) {
  return system.softening.empty() ? options.softening : system.softening[body];
}

Field sum_except(std::size_t self, const System& system, const Options& options, const Vec3& point,
                 double point_softening) {
  Field field;
  for (std::size_t source = 0; source < system.size(); ++source) {
    if (source != self) {
      const Vec3& y = system.position[source];
      add_source(field, system.G * system.mass[source], options.kernel,
                 std::max(point_softening, softening_of(system, options, source)),
                 {point[0] - y[0], point[1] - y[1], point[2] - y[2]});
    }
  }
  return field;
}

}  // namespace

Field unit_field(Kernel kernel, double softening, const Vec3& offset) {
  Field field;
  add_source(field, 1, kernel, softening, offset);
  return field;
}

Field field_at_point(const System& system, const Options& options, const Vec3& point,
                     double point_softening) {
  return sum_except(system.size(), system, options, point, point_softening);
}

std::vector<Field> direct_sum(const System& system, const Options& options,
                              std::span<const std::size_t> bodies) {
  std::vector<Field> fields(bodies.size());
  std::ranges::transform(bodies, fields.begin(), [&](std::size_t body) {
    return sum_except(body, system, options, system.position[body],
                      softening_of(system, options, body));
  });
  return fields;
}

}  // namespace reactio::test
