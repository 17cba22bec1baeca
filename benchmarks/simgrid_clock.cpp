#include "simgrid_clock.hpp"

#include <mpi.h>

#ifdef SMPI_H
#include <xbt/config.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <map>
#include <utility>
#include <vector>

namespace {

using Clock = std::chrono::steady_clock;

struct Timeline {
  std::vector<std::vector<float>> seconds;  ///< By stretch, in ascending order.
  std::size_t stretch = 0;
  Clock::time_point resumed = Clock::now();
  double owed = 0;
};

Timeline& own_timeline() {
  static std::map<int, Timeline> by_rank;
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return by_rank[rank];
}

}  // namespace

bool charges_medians() { return true; }

void start_repeat(int number) {
  sg_cfg_set_boolean("smpi/simulate-computation", "no");
  Timeline& line = own_timeline();
  line.seconds.resize(number == 0 ? 0 : line.seconds.size());
  line.stretch = 0;
  line.owed = 0;
  line.resumed = Clock::now();
}

InMpi::InMpi() {
  // Each payment costs the simulator a step, so the shortest stretches are paid for together.
  constexpr double least_payment = 1e-5;
  const Clock::time_point now = Clock::now();
  Timeline& line = own_timeline();
  line.seconds.resize(std::max(line.seconds.size(), line.stretch + 1));
  std::vector<float>& times = line.seconds[line.stretch++];
  const float time = std::chrono::duration<float>(now - line.resumed).count();
  times.insert(std::ranges::lower_bound(times, time), time);
  line.owed += times[times.size() / 2];
  if (line.owed >= least_payment) {
    smpi_execute(std::exchange(line.owed, 0));
  }
}

InMpi::~InMpi() {
  Timeline& line = own_timeline();
  // All ranks share SimGrid's heap, where the next large malloc tidies up what anyone has freed.
  void* volatile large = std::malloc(2048);
  std::free(large);
  line.resumed = Clock::now();
}

// With MPI_Waitsome, these are all the calls of a tree evaluation that take time or read it.
#define TIME_UP_TO(Result, name, parameters, arguments) \
  Result MPI_##name parameters {                        \
    const InMpi in_mpi;                                 \
    return PMPI_##name arguments;                       \
  }
TIME_UP_TO(double, Wtime, (), ())
TIME_UP_TO(int, Allreduce,
           (const void* in, void* out, int n, MPI_Datatype type, MPI_Op op, MPI_Comm comm),
           (in, out, n, type, op, comm))
TIME_UP_TO(int, Exscan,
           (const void* in, void* out, int n, MPI_Datatype type, MPI_Op op, MPI_Comm comm),
           (in, out, n, type, op, comm))
TIME_UP_TO(int, Reduce_scatter_block,
           (const void* in, void* out, int n, MPI_Datatype type, MPI_Op op, MPI_Comm comm),
           (in, out, n, type, op, comm))
TIME_UP_TO(int, Allgatherv,
           (const void* in, int n, MPI_Datatype in_type, void* out, const int* counts,
            const int* starts, MPI_Datatype type, MPI_Comm comm),
           (in, n, in_type, out, counts, starts, type, comm))
TIME_UP_TO(int, Isend,
           (const void* data, int n, MPI_Datatype type, int to, int tag, MPI_Comm comm,
            MPI_Request* request),
           (data, n, type, to, tag, comm, request))
TIME_UP_TO(int, Irecv,
           (void* data, int n, MPI_Datatype type, int from, int tag, MPI_Comm comm,
            MPI_Request* request),
           (data, n, type, from, tag, comm, request))

#else
bool charges_medians() { return false; }
void start_repeat(int /*number*/) {}
#endif
