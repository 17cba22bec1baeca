// One rank's reduction fails, under a handler that returns errors, as mpi4py's does.
#include "reactio/io/files.hpp"

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): each MPI has its own names.
int MPI_Allreduce(const void* in, void* out, int count, MPI_Datatype type, MPI_Op op,
                  MPI_Comm comm) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return rank == 1 ? MPI_ERR_OTHER : PMPI_Allreduce(in, out, count, type, op, comm);
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
  reactio::io::collectively(MPI_COMM_WORLD, [] {});
  MPI_Finalize();
}
