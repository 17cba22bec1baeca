// Preloaded into the command, this makes MPI misbehave as the environment asks.
//
//   FAILING_MPI_CALL=MPI_Gatherv   That call returns an error on the last rank, as it would under
//                                  MPI_ERRORS_RETURN.
//   MPI_WITHOUT_THREADS=1          MPI provides only MPI_THREAD_SINGLE.
//   MPI_CANNOT_START=1             MPI_Init_thread returns an error.
#include <mpi.h>

#include <cstdlib>
#include <string_view>

namespace {

bool fails(std::string_view call) {
  const char* chosen = std::getenv("FAILING_MPI_CALL");
  int rank = 0;
  int ranks = 0;
  PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
  PMPI_Comm_size(MPI_COMM_WORLD, &ranks);
  return chosen != nullptr && call == chosen && rank == ranks - 1;
}

}  // namespace

#pragma GCC visibility push(default)

int MPI_Init_thread(int* argc, char*** argv, int required, int* provided) {
  if (std::getenv("MPI_CANNOT_START") != nullptr) {
    return MPI_ERR_OTHER;
  }
  const bool single = std::getenv("MPI_WITHOUT_THREADS") != nullptr;
  return PMPI_Init_thread(argc, argv, single ? MPI_THREAD_SINGLE : required, provided);
}

int MPI_Bcast(void* buffer, int count, MPI_Datatype datatype, int root, MPI_Comm comm) {
  return fails(__func__) ? MPI_ERR_OTHER : PMPI_Bcast(buffer, count, datatype, root, comm);
}

int MPI_Type_commit(MPI_Datatype* type) {
  return fails(__func__) ? MPI_ERR_OTHER : PMPI_Type_commit(type);
}

int MPI_Scatterv(const void* sendbuf, const int* sendcounts, const int* displs,
                 MPI_Datatype sendtype, void* recvbuf, int recvcount, MPI_Datatype recvtype,
                 int root, MPI_Comm comm) {
  return fails(__func__) ? MPI_ERR_OTHER
                         : PMPI_Scatterv(sendbuf, sendcounts, displs, sendtype, recvbuf, recvcount,
                                         recvtype, root, comm);
}

#pragma GCC visibility pop
