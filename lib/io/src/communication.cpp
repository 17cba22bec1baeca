#include "communication.hpp"

#include <cstdio>
#include <cstdlib>

namespace reactio::io {

std::string mpi_message(int code) {
  std::string text(MPI_MAX_ERROR_STRING, '\0');
  int length = 0;
  if (MPI_Error_string(code, text.data(), &length) != MPI_SUCCESS) {
    return "error " + std::to_string(code);
  }
  return text.substr(0, length);
}

void abort_on_failure(MPI_Comm comm, const char* call, int code) {
  if (code != MPI_SUCCESS) {
    std::fprintf(stderr, "reactio: error: %s failed: %s\n", call, mpi_message(code).c_str());
    MPI_Abort(comm, 1);
    std::abort();
  }
}

int rank_of(MPI_Comm comm) {
  int rank = 0;
  if (comm != MPI_COMM_NULL) {
    abort_on_failure(comm, "MPI_Comm_rank", MPI_Comm_rank(comm, &rank));
  }
  return rank;
}

int size_of(MPI_Comm comm) {
  int size = 1;
  if (comm != MPI_COMM_NULL) {
    abort_on_failure(comm, "MPI_Comm_size", MPI_Comm_size(comm, &size));
  }
  return size;
}

void reduce_all(MPI_Comm comm, void* values, std::size_t count, MPI_Datatype type, MPI_Op op) {
  if (size_of(comm) > 1) {
    abort_on_failure(comm, "MPI_Allreduce",
                     MPI_Allreduce(MPI_IN_PLACE, values, static_cast<int>(count), type, op, comm));
  }
}

void broadcast_bytes(MPI_Comm comm, void* bytes, std::size_t count, int root) {
  if (size_of(comm) > 1) {
    abort_on_failure(comm, "MPI_Bcast",
                     MPI_Bcast(bytes, static_cast<int>(count), MPI_BYTE, root, comm));
  }
}

std::vector<std::uint64_t> sum_over_ranks(MPI_Comm comm, std::vector<std::uint64_t> values) {
  reduce_all(comm, values.data(), values.size(), MPI_UINT64_T, MPI_SUM);
  return values;
}

std::vector<std::uint64_t> sum_over_lower_ranks(MPI_Comm comm,
                                                const std::vector<std::uint64_t>& values) {
  std::vector<std::uint64_t> sums = values;
  if (size_of(comm) > 1) {
    abort_on_failure(comm, "MPI_Scan",
                     MPI_Scan(values.data(), sums.data(), static_cast<int>(values.size()),
                              MPI_UINT64_T, MPI_SUM, comm));
  }
  for (std::size_t i = 0; i < sums.size(); ++i) {
    sums[i] -= values[i];
  }
  return sums;
}

}  // namespace reactio::io
