#include "support/image_sums.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

namespace reactio::test {
namespace {

using std::numbers::inv_sqrtpi;
using std::numbers::pi;

constexpr std::array<std::size_t, 6> first_axis{0, 0, 0, 1, 1, 2};
constexpr std::array<std::size_t, 6> second_axis{0, 1, 2, 1, 2, 2};

void add_scaled(const Field& part, double factor, Field& sum) {
  sum.potential += factor * part.potential;
  for (std::size_t k = 0; k < 3; ++k) {
    sum.acceleration[k] += factor * part.acceleration[k];
  }
  for (std::size_t c = 0; c < 6; ++c) {
    sum.tidal[c] += factor * part.tidal[c];
  }
}

/// Of a unit mass with the density exp(-alpha^2 r^2), by Gauss's law and Poisson's equation.
Field gaussian_field(double alpha, const Vec3& offset) {
  const double r = std::hypot(offset[0], offset[1], offset[2]);
  const double u = alpha * r;
  const double density = 4 * inv_sqrtpi * alpha * alpha * alpha * std::exp(-u * u);
  const double mean_density =
      u < 1e-2 ? density * (1.0 / 3 + u * u * (2.0 / 15 + u * u * 4 / 105))
               : (std::erf(u) - 2 * inv_sqrtpi * u * std::exp(-u * u)) / (r * r * r);
  Field field{.potential = r > 0 ? -std::erf(u) / r : -2 * inv_sqrtpi * alpha};
  for (std::size_t k = 0; k < 3; ++k) {
    field.acceleration[k] = -mean_density * offset[k];
  }
  for (std::size_t c = 0; c < 6; ++c) {
    const double along = r > 0 ? offset[first_axis[c]] * offset[second_axis[c]] / (r * r) : 0;
    field.tidal[c] =
        (3 * mean_density - density) * along - (first_axis[c] == second_axis[c] ? mean_density : 0);
  }
  return field;
}

/// The wave's phase at every body, advanced from one k_z to the next.
void add_waves(const System& system, const Vec3& box, double alpha,
               std::span<const std::size_t> bodies, std::vector<Field>& fields) {
  const double last = 10 * alpha;
  const auto most = [&](std::size_t k) { return static_cast<int>(last * box[k] / (2 * pi)); };
  std::vector<std::complex<double>> steps;
  steps.reserve(system.size());
  for (const Vec3& x : system.position) {
    steps.push_back(std::polar(1.0, 2 * pi * x[2] / box[2]));
  }
  std::vector<std::complex<double>> phases(system.size());
  for (int i = -most(0); i <= most(0); ++i) {
    for (int j = -most(1); j <= most(1); ++j) {
      Vec3 wave{2 * pi * i / box[0], 2 * pi * j / box[1], 0};
      std::ranges::transform(system.position, phases.begin(), [&](const Vec3& x) {
        return std::polar(1.0, wave[0] * x[0] + wave[1] * x[1]);
      });
      for (; std::hypot(wave[0], wave[1], wave[2]) < last; wave[2] += 2 * pi / box[2]) {
        std::complex<double> amplitude;
        for (std::size_t body = 0; body < system.size(); ++body) {
          amplitude += system.mass[body] * std::conj(phases[body]);
        }
        const double k2 = wave[0] * wave[0] + wave[1] * wave[1] + wave[2] * wave[2];
        const double weight = (wave[2] > 0 ? 8 : 4) * pi / (box[0] * box[1] * box[2]) *
                              (k2 > 0 ? std::exp(-k2 / (4 * alpha * alpha)) / k2 : 0);
        for (std::size_t s = 0; s < bodies.size(); ++s) {
          const std::complex<double> depth = weight * amplitude * phases[bodies[s]];
          fields[s].potential -= depth.real();
          for (std::size_t k = 0; k < 3; ++k) {
            fields[s].acceleration[k] -= wave[k] * depth.imag();
          }
          for (std::size_t c = 0; c < 6; ++c) {
            fields[s].tidal[c] -= wave[first_axis[c]] * wave[second_axis[c]] * depth.real();
          }
        }
        std::ranges::transform(phases, steps, phases.begin(), std::multiplies());
      }
    }
  }
}

/// The images up to n periods away, less the part of their potential that grows with n.
Field partial_sum(const System& system, const Vec3& box, std::size_t body, int n) {
  std::vector<std::size_t> axes;
  for (std::size_t k = 0; k < 3; ++k) {
    if (box[k] > 0) {
      axes.push_back(k);
    }
  }
  const int across = axes.size() == 2 ? n : 0;
  Field sum;
  for (std::size_t other = 0; other < system.size(); ++other) {
    Field unit;
    for (int i = -n; i <= n; ++i) {
      for (int j = -across; j <= across; ++j) {
        Vec3 offset{};
        std::ranges::transform(system.position[body], system.position[other], offset.begin(),
                               std::minus());
        offset[axes.front()] += i * box[axes.front()];
        offset[axes.back()] += j * box[axes.back()];
        add_scaled(unit_field(Kernel::plummer, 0, offset), 1, unit);
      }
      unit.potential += across == 0 && i != 0 ? 1 / (std::abs(i) * box[axes[0]]) : 0;
    }
    if (across > 0) {  // That of a uniform rectangle at its centre.
      const double a = box[axes[0]];
      const double b = box[axes[1]];
      unit.potential += (4 * n + 2) * (std::asinh(b / a) / b + std::asinh(a / b) / a);
    }
    add_scaled(unit, system.G * system.mass[other], sum);
  }
  return sum;
}

}  // namespace

std::vector<Field> ewald_sum(const System& system, const Options& options,
                             std::span<const std::size_t> bodies) {
  const Vec3& box = options.box;
  const double alpha = 10 / std::ranges::min(box);
  const auto softening = [&](std::size_t body) {
    return system.softening.empty() ? options.softening : system.softening[body];
  };
  std::vector<Field> fields(bodies.size());
  add_waves(system, box, alpha, bodies, fields);
  for (std::size_t s = 0; s < bodies.size(); ++s) {
    Field sum = fields[s];
    for (std::size_t other = 0; other < system.size(); ++other) {
      const double mass = system.mass[other];
      Vec3 offset{};
      for (std::size_t k = 0; k < 3; ++k) {
        offset[k] =
            std::remainder(system.position[bodies[s]][k] - system.position[other][k], box[k]);
      }
      if (other != bodies[s]) {
        const double length = std::max(softening(bodies[s]), softening(other));
        add_scaled(unit_field(options.kernel, length, offset), mass, sum);
      }
      add_scaled(gaussian_field(alpha, offset), -mass, sum);
      sum.potential += mass * pi / (alpha * alpha * box[0] * box[1] * box[2]);
    }
    fields[s] = {};
    add_scaled(sum, system.G, fields[s]);
  }
  return fields;
}

Field extrapolated_sum(const System& system, const Vec3& box, std::size_t body) {
  // The rest is a series in 1 / (n + 1/2): odd for a plane of images, even for a line.
  const int first_power = std::ranges::count(box, 0.0) == 1 ? 1 : 2;
  std::vector<Field> sums;
  for (const int n : {4, 13, 40, 121}) {
    sums.push_back(partial_sum(system, box, body, n));
  }
  for (int power = first_power; sums.size() > 1; power += 2) {
    const double gain = std::pow(3, power);
    for (std::size_t i = 0; i + 1 < sums.size(); ++i) {
      Field better;
      add_scaled(sums[i + 1], gain / (gain - 1), better);
      add_scaled(sums[i], -1 / (gain - 1), better);
      sums[i] = better;
    }
    sums.pop_back();
  }
  return sums[0];
}

}  // namespace reactio::test
