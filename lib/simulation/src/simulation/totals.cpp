#include "simulation/totals.hpp"

#include <cmath>

#include "simulation/ranks.hpp"
#include "simulation/threads.hpp"

namespace reactio::simulation {

Totals sum_totals(MPI_Comm comm, const Particles& particles, int threads) {
  constexpr int terms = 10;
  double sums[terms] = {};
#pragma omp parallel for num_threads(threads) reduction(+ : sums) if (use_threads(particles.size()))
  for (std::size_t i = 0; i < particles.size(); ++i) {
    const double m = particles.mass[i];
    const Vec3& x = particles.position[i];
    const Vec3& v = particles.velocity[i];
    const double speed2 = v[0] * v[0] + v[1] * v[1] + v[2] * v[2];
    sums[0] += m * speed2 / 2;
    sums[1] += m * particles.potential[i] / 2;
    sums[2] += m * v[0];
    sums[3] += m * v[1];
    sums[4] += m * v[2];
    sums[5] += m * (x[1] * v[2] - x[2] * v[1]);
    sums[6] += m * (x[2] * v[0] - x[0] * v[2]);
    sums[7] += m * (x[0] * v[1] - x[1] * v[0]);
    sums[8] += m * std::sqrt(speed2);
    sums[9] += particles.feel_external ? m * particles.external_potential[i] : 0;
  }
  reduce(comm, sums, terms, MPI_DOUBLE, MPI_SUM);
  return {.kinetic = sums[0],
          .potential = sums[1],
          .external = sums[9],
          .momentum = {sums[2], sums[3], sums[4]},
          .angular_momentum = {sums[5], sums[6], sums[7]},
          .momentum_scale = sums[8]};
}

double internal_kinetic_energy(MPI_Comm comm, std::span<const double> mass,
                               std::span<const Vec3> velocity) {
  std::array<double, 4> sums{};  // The momentum, then the mass.
  for (std::size_t i = 0; i < mass.size(); ++i) {
    for (std::size_t c = 0; c < 3; ++c) {
      sums[c] += mass[i] * velocity[i][c];
    }
    sums[3] += mass[i];
  }
  reduce(comm, sums.data(), sums.size(), MPI_DOUBLE, MPI_SUM);
  if (sums[3] == 0) {
    return 0;
  }
  const Vec3 drift{sums[0] / sums[3], sums[1] / sums[3], sums[2] / sums[3]};
  double internal = 0;
  for (std::size_t i = 0; i < mass.size(); ++i) {
    for (std::size_t c = 0; c < 3; ++c) {
      const double relative = velocity[i][c] - drift[c];
      internal += mass[i] * relative * relative / 2;
    }
  }
  reduce(comm, &internal, 1, MPI_DOUBLE, MPI_SUM);

  // Speeds below 1e-8 of the drift are the round-off of the sums that gave it.
  const double bulk = (drift[0] * sums[0] + drift[1] * sums[1] + drift[2] * sums[2]) / 2;
  return internal > 1e-16 * bulk ? internal : 0;
}

}  // namespace reactio::simulation
