// A host with an array of structs, in which the last rank has other work and takes no part.
// The bodies fill a uniform sphere of unit mass and radius, whose potential energy is -3/5.
#include <mpi.h>

#include <cmath>
#include <cstdio>
#include <random>
#include <reactio/reactio.hpp>
#include <vector>

namespace {

struct Star {
  double position[3];
  float acceleration[3];
  float potential;
};

std::vector<Star> uniform_sphere(std::size_t count, int seed) {
  std::mt19937 random(seed);
  std::uniform_real_distribution<double> coordinate(-1, 1);
  std::vector<Star> stars(count);
  for (Star& star : stars) {
    auto& [x, y, z] = star.position;
    do {
      x = coordinate(random);
      y = coordinate(random);
      z = coordinate(random);
    } while (std::hypot(x, y, z) > 1);
  }
  return stars;
}

bool gravity(MPI_Comm comm) {
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &ranks);
  std::vector<Star> stars = uniform_sphere(20000, rank);
  const double mass = 1.0 / static_cast<double>(stars.size() * ranks);

  reactio::Solver solver(comm, {.tolerance = 1e-3, .softening = 0.01});
  const reactio::Bodies bodies{
      .count = stars.size(), .position = {stars[0].position, sizeof(Star)}, .mass = mass};
  solver.compute(bodies, {.acceleration = {stars[0].acceleration, sizeof(Star)},
                          .potential = {&stars[0].potential, sizeof(Star)}});
  const double error = solver.check(bodies, {stars[0].acceleration, sizeof(Star)}).percentile_99;

  double energy = 0;
  for (const Star& star : stars) {
    energy += mass * star.potential / 2;
  }
  MPI_Allreduce(MPI_IN_PLACE, &energy, 1, MPI_DOUBLE, MPI_SUM, comm);
  if (rank == 0) {
    std::printf("gravity on %d rank(s): energy %.4f, force error %.1e\n", ranks, energy, error);
  }
  return std::abs(energy + 0.6) < 0.01 && error < 1e-3;
}

}  // namespace

int main(int argc, char** argv) {
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);

  const bool has_other_work = ranks > 1 && rank == ranks - 1;
  MPI_Comm team = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, has_other_work ? 1 : 0, rank, &team);
  int failed = 0;
  if (has_other_work) {
    std::printf("rank %d is free for output or chemistry\n", rank);
  } else {
    failed = gravity(team) ? 0 : 1;
  }

  MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
  MPI_Comm_free(&team);
  MPI_Finalize();
  return failed;
}
