// The few collective operations that reading and writing need, on small amounts of data.
// MPI_COMM_NULL stands for a process on its own, and then MPI is never called.
#pragma once

#include <mpi.h>

#include <cstdint>
#include <numeric>
#include <ranges>
#include <string>
#include <type_traits>
#include <vector>

namespace reactio::io {

std::string mpi_message(int code);

/// Once communication has failed there is no way to tell the other ranks, which would wait for
/// ever. So this names the call and aborts them all.
void abort_on_failure(MPI_Comm comm, const char* call, int code);

int rank_of(MPI_Comm comm);
int size_of(MPI_Comm comm);

/// In place.
void reduce_all(MPI_Comm comm, void* values, std::size_t count, MPI_Datatype type, MPI_Op op);

void broadcast_bytes(MPI_Comm comm, void* bytes, std::size_t count, int root = 0);

template <std::ranges::contiguous_range Container>
  requires std::is_trivially_copyable_v<typename Container::value_type>
void broadcast(MPI_Comm comm, Container& values, int root = 0) {
  std::uint64_t size = values.size();
  broadcast_bytes(comm, &size, sizeof size, root);
  values.resize(size);
  broadcast_bytes(comm, values.data(), size * sizeof(values[0]), root);
}

/// Every rank's values, in rank order.
template <class T>
  requires std::is_trivially_copyable_v<T>
std::vector<T> gather_all(MPI_Comm comm, const std::vector<T>& mine) {
  if (size_of(comm) == 1) {
    return mine;
  }
  const int bytes = static_cast<int>(mine.size() * sizeof(T));
  std::vector<int> sizes(size_of(comm));
  abort_on_failure(comm, "MPI_Allgather",
                   MPI_Allgather(&bytes, 1, MPI_INT, sizes.data(), 1, MPI_INT, comm));
  std::vector<int> offsets(sizes.size());
  std::exclusive_scan(sizes.begin(), sizes.end(), offsets.begin(), 0);
  std::vector<T> all((offsets.back() + sizes.back()) / sizeof(T));
  abort_on_failure(comm, "MPI_Allgatherv",
                   MPI_Allgatherv(mine.data(), bytes, MPI_BYTE, all.data(), sizes.data(),
                                  offsets.data(), MPI_BYTE, comm));
  return all;
}

/// Element by element.
std::vector<std::uint64_t> sum_over_ranks(MPI_Comm comm, std::vector<std::uint64_t> values);
std::vector<std::uint64_t> sum_over_lower_ranks(MPI_Comm comm,
                                                const std::vector<std::uint64_t>& values);

}  // namespace reactio::io
