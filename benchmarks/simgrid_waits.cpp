// Under SimGrid alone, replaces two MPI calls with ones that are cheap to simulate.
//
// SimGrid 3.32 spends time on every pending request in each of them, and never forgets a request
// that a test completed: an exchange among P ranks costs it P^3 steps. These versions can only make
// a simulated rank slower. It learns of no message while it has work, and then takes its requests
// in turn rather than as they complete.
#include <mpi.h>

#ifdef SMPI_H
#include <map>

#include "simgrid_clock.hpp"

int MPI_Testsome(int /*count*/, MPI_Request* /*requests*/, int* completed, int* /*indices*/,
                 MPI_Status* /*statuses*/) {
  *completed = 0;
  return MPI_SUCCESS;
}

// Going round the array takes every channel through one step of its handshake before any takes the
// next, so no two ranks wait for each other.
int MPI_Waitsome(int count, MPI_Request* requests, int* completed, int* indices,
                 MPI_Status* statuses) {
  const InMpi in_mpi;
  static std::map<int, int> last_by_rank;
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  int& last = last_by_rank[rank];
  for (int tried = 0; tried < count; ++tried) {
    last = (last + 1) % count;
    if (requests[last] != MPI_REQUEST_NULL) {
      *completed = 1;
      indices[0] = last;
      return MPI_Wait(&requests[last], statuses);
    }
  }
  *completed = MPI_UNDEFINED;
  return MPI_SUCCESS;
}
#endif
