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

}  // namespace reactio::simulation
