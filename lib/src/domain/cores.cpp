#include "domain/cores.hpp"

#include <omp.h>
#include <sched.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <thread>

#include "domain/cpu_quota.hpp"
#include "support/mpi_calls.hpp"

namespace reactio::detail {
namespace {

/// The ranks that share this one's memory.
struct Neighbours {
  int ranks = 1;  ///< With this one.
  int cores = 1;  ///< That they may use between them.
  bool pinned_together = false;
};

/// The first core of the place to which OpenMP has pinned this thread, or -1 if it had no choice.
int pinned_core() {
  const int place = omp_get_proc_bind() == omp_proc_bind_false ? -1 : omp_get_place_num();
  if (place < 0 || omp_get_num_places() < 2) {
    return -1;
  }
  std::vector<int> cores(static_cast<std::size_t>(omp_get_place_num_procs(place)));
  omp_get_place_proc_ids(place, cores.data());
  return cores.empty() ? -1 : cores.front();
}

Neighbours meet_neighbours(const Communicator& comm) {
  Neighbours found{.cores = omp_get_num_procs()};
  if (comm.size() == 1) {
    return found;
  }
  MPI_Comm node = MPI_COMM_NULL;
  REACTIO_CHECK_MPI(
      MPI_Comm_split_type(comm.handle(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
  REACTIO_CHECK_MPI(MPI_Comm_size(node, &found.ranks));
#ifdef __linux__
  cpu_set_t allowed;
  CPU_ZERO(&allowed);
  sched_getaffinity(0, sizeof allowed, &allowed);
  REACTIO_CHECK_MPI(
      MPI_Allreduce(MPI_IN_PLACE, &allowed, sizeof allowed, MPI_UNSIGNED_CHAR, MPI_BOR, node));
  // OpenMP may have pinned this thread to one of the rank's cores, and knows of the rest.
  found.cores = omp_get_proc_bind() == omp_proc_bind_false
                    ? CPU_COUNT(&allowed)
                    : static_cast<int>(std::thread::hardware_concurrency());
#endif
  const int mine = pinned_core();
  std::vector<int> pinned(static_cast<std::size_t>(found.ranks));
  REACTIO_CHECK_MPI(MPI_Allgather(&mine, 1, MPI_INT, pinned.data(), 1, MPI_INT, node));
  found.pinned_together = mine >= 0 && std::ranges::count(pinned, mine) > 1;
  REACTIO_CHECK_MPI(MPI_Comm_free(&node));
  return found;
}

int default_threads(const Neighbours& neighbours) {
  if (std::getenv("OMP_NUM_THREADS") != nullptr) {
    return omp_get_max_threads();
  }
  static const std::optional<double> quota = cpu_quota();
  return std::min({share_of_cores(neighbours.cores, neighbours.ranks, quota), omp_get_num_procs(),
                   omp_get_max_threads()});
}

/// Whether MPI was promised that this thread would not call it, or that there would be no others.
bool exceeds_thread_level(int threads) {
  int level = MPI_THREAD_SINGLE;
  int is_main = 0;
  REACTIO_CHECK_MPI(MPI_Query_thread(&level));
  REACTIO_CHECK_MPI(MPI_Is_thread_main(&is_main));
  return level < (is_main == 0  ? MPI_THREAD_SERIALIZED
                  : threads > 1 ? MPI_THREAD_FUNNELED
                                : MPI_THREAD_SINGLE);
}

}  // namespace

int share_of_cores(int cores, int ranks, std::optional<double> quota) {
  const double usable = std::min<double>(cores, std::ceil(quota.value_or(cores)));
  return std::max(static_cast<int>(usable) / ranks, 1);
}

Cores claim_cores(const Communicator& comm, int requested) {
  const Neighbours neighbours = meet_neighbours(comm);
  Cores cores;
  cores.threads = requested > 0 ? requested : default_threads(neighbours);
  const int bound_to = omp_get_num_procs();
  const bool crowded = cores.threads > bound_to &&
                       static_cast<unsigned>(bound_to) < std::thread::hardware_concurrency();
  std::array<double, 3> anywhere{crowded ? static_cast<double>(cores.threads) : 0,
                                 neighbours.pinned_together ? 1.0 : 0,
                                 comm.uses_mpi() && exceeds_thread_level(cores.threads) ? 1.0 : 0};
  comm.max(anywhere);
  const auto [crowded_threads, pinned_together, wrong_level] = anywhere;
  if (crowded_threads > 0) {
    const std::string threads = std::to_string(static_cast<int>(crowded_threads));
    cores.warnings.push_back("a rank runs " + threads +
                             " threads but is bound to fewer cores; give mpirun --map-by slot:PE=" +
                             threads + " or --bind-to none, or srun --cpus-per-task=" + threads);
  }
  if (pinned_together > 0) {
    cores.warnings.emplace_back(
        "OpenMP has pinned several ranks to the same core; unset OMP_PROC_BIND and OMP_PLACES, or "
        "give each rank cores of its own with mpirun --map-by slot:PE=N or srun --cpus-per-task=N");
  }
  if (wrong_level > 0) {
    cores.warnings.emplace_back(
        "MPI was not started for the threads in use; call MPI_Init_thread with "
        "MPI_THREAD_FUNNELED, or with MPI_THREAD_SERIALIZED if another thread calls the solver");
  }
  return cores;
}

}  // namespace reactio::detail
