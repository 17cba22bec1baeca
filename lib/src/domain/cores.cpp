#include "domain/cores.hpp"

#include <omp.h>
#include <sched.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <thread>

namespace reactio::detail {
namespace {

/// The cores that the ranks of this node may use between them, over the number of those ranks.
int fair_share(const Communicator& comm) {
  int cores = omp_get_num_procs();
  int ranks = 1;
  if (comm.size() > 1) {
    MPI_Comm node = MPI_COMM_NULL;
    MPI_Comm_split_type(comm.handle(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    MPI_Comm_size(node, &ranks);
#ifdef __linux__
    cpu_set_t allowed;
    CPU_ZERO(&allowed);
    sched_getaffinity(0, sizeof allowed, &allowed);
    MPI_Allreduce(MPI_IN_PLACE, &allowed, sizeof allowed, MPI_UNSIGNED_CHAR, MPI_BOR, node);
    // OpenMP may have pinned this thread to one of the rank's cores, and knows of the rest.
    cores = omp_get_proc_bind() == omp_proc_bind_false
                ? CPU_COUNT(&allowed)
                : static_cast<int>(std::thread::hardware_concurrency());
#endif
    MPI_Comm_free(&node);
  }
  return std::clamp(cores / ranks, 1, omp_get_num_procs());
}

}  // namespace

Cores claim_cores(const Communicator& comm, int requested) {
  const int share = fair_share(comm);
  Cores cores;
  cores.threads = requested > 0 ? requested
                  : std::getenv("OMP_NUM_THREADS") != nullptr
                      ? omp_get_max_threads()
                      : std::min(share, omp_get_max_threads());
  const int bound_to = omp_get_num_procs();
  const bool crowded = cores.threads > bound_to &&
                       static_cast<unsigned>(bound_to) < std::thread::hardware_concurrency();
  std::array<double, 1> most{crowded ? static_cast<double>(cores.threads) : 0};
  comm.max(most);
  if (most[0] > 0) {
    const std::string threads = std::to_string(static_cast<int>(most[0]));
    cores.warning = "a rank runs " + threads +
                    " threads but is bound to fewer cores; give mpirun "
                    "--map-by slot:PE=" +
                    threads + " or --bind-to none, or srun --cpus-per-task=" + threads;
  }
  return cores;
}

}  // namespace reactio::detail
