#include "simulation/totals.hpp"

#include <cmath>

#include "simulation/check_mpi.hpp"

namespace reactio::simulation {

Totals sum_totals(MPI_Comm comm, const Particles& particles, int threads) {
  constexpr int terms = 9;
  double sums[terms] = {};
#pragma omp parallel for num_threads(threads) reduction(+ : sums) if (particles.size() > 16384)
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
  }
  check_mpi("MPI_Allreduce", MPI_Allreduce(MPI_IN_PLACE, sums, terms, MPI_DOUBLE, MPI_SUM, comm));
  return {sums[0], sums[1], {sums[2], sums[3], sums[4]}, {sums[5], sums[6], sums[7]}, sums[8]};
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
  check_mpi("MPI_Allreduce",
            MPI_Allreduce(MPI_IN_PLACE, sums.data(), sums.size(), MPI_DOUBLE, MPI_SUM, comm));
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
  check_mpi("MPI_Allreduce", MPI_Allreduce(MPI_IN_PLACE, &internal, 1, MPI_DOUBLE, MPI_SUM, comm));

  // Speeds below 1e-8 of the drift are the round-off of the sums that gave it.
  const double bulk = (drift[0] * sums[0] + drift[1] * sums[1] + drift[2] * sums[2]) / 2;
  return internal > 1e-16 * bulk ? internal : 0;
}

}  // namespace reactio::simulation
