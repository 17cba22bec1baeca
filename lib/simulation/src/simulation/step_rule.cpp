#include "simulation/step_rule.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "simulation/ranks.hpp"

namespace reactio::simulation {

std::vector<double> pulls(const Particles& particles, std::span<const Vec3> outer) {
  std::vector<double> pull(particles.size());
  for (std::size_t i = 0; i < pull.size(); ++i) {
    double squared = 0;
    for (std::size_t c = 0; c < 3; ++c) {
      const double a = particles.acceleration[i][c] + (outer.empty() ? 0 : outer[i][c]) +
                       (particles.feel_external ? particles.external[i][c] : 0);
      squared += a * a;
    }
    pull[i] = std::sqrt(squared);
  }
  return pull;
}

void update_growth(Particles& particles, std::span<const double> before,
                   std::span<const double> after, double dt) {
  for (std::size_t i = 0; i < particles.size(); ++i) {
    const double mean = (before[i] + after[i]) / 2;
    particles.growth[i] = mean > 0 ? (after[i] - before[i]) / (mean * dt) : 0;
  }
}

FastBodies select_fast(MPI_Comm comm, const Particles& particles, std::span<const double> pull,
                       double dt, double eta, double G, double softening_cap) {
  const auto softening = [&](std::size_t i) {
    return std::min(particles.softening[i], softening_cap);
  };
  const double limit_per_length = 2 * eta / (dt * dt);  // Of |a|, for a unit softening length.
  constexpr double infinity = std::numeric_limits<double>::infinity();
  std::array least{infinity, infinity};
  double& least_mass = least[0];
  double& least_softening = least[1];

  std::uint64_t near = 0;
  std::vector<std::uint8_t> hurried(particles.size());
  for (std::size_t i = 0; i < particles.size(); ++i) {
    // Judged by |a| at the start, the fast set would always have a sharp edge then and a blurred
    // one at the end. That arrow of time drains energy steadily, so judge at mid-step.
    const double midway = pull[i] * (1 + std::clamp(particles.growth[i] * dt / 2, -0.5, 0.5));
    near += 1.5 * midway > limit_per_length * softening(i) ? 1 : 0;
    if (midway > limit_per_length * softening(i)) {
      hurried[i] = 1;
      least_mass = std::min(least_mass, particles.mass[i]);
      least_softening = std::min(least_softening, softening(i));
    }
  }
  reduce(comm, least.data(), least.size(), MPI_DOUBLE, MPI_MIN);
  if (least_mass == infinity) {
    return {};
  }

  // A pair interacts on the longer of its two steps. Partners of like mass are hurried together,
  // but a black hole hardly feels the star that it swings round, and must be sent down with it.
  // Four times the acceleration is one level.
  const auto may_be_the_cause = [&](std::size_t i) {
    const double length = std::max(softening(i), least_softening);
    return particles.mass[i] > 4 * least_mass &&
           std::abs(G) * particles.mass[i] > limit_per_length * least_softening * length * length;
  };
  FastBodies fast;
  for (std::size_t i = 0; i < particles.size(); ++i) {
    if (hurried[i] != 0 || may_be_the_cause(i)) {
      fast.mine.push_back(i);
    }
  }
  std::array<std::uint64_t, 2> counts{fast.mine.size(), near};
  reduce(comm, counts.data(), counts.size(), MPI_UINT64_T, MPI_SUM);
  fast.count = counts[0];
  fast.near = counts[1];
  return fast;
}

}  // namespace reactio::simulation
