// The few collective operations that reading and writing need, on small amounts of data.
#pragma once

#include <mpi.h>

#include <cstdint>
#include <numeric>
#include <ranges>
#include <type_traits>
#include <vector>

namespace reactio::io {

inline int rank_of(MPI_Comm comm) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return rank;
}

inline int size_of(MPI_Comm comm) {
  int size = 0;
  MPI_Comm_size(comm, &size);
  return size;
}

template <std::ranges::contiguous_range Container>
  requires std::is_trivially_copyable_v<typename Container::value_type>
void broadcast(MPI_Comm comm, Container& values, int root = 0) {
  std::uint64_t size = values.size();
  MPI_Bcast(&size, 1, MPI_UINT64_T, root, comm);
  values.resize(size);
  MPI_Bcast(values.data(), static_cast<int>(size * sizeof(values[0])), MPI_BYTE, root, comm);
}

/// Every rank's values, in rank order.
template <class T>
  requires std::is_trivially_copyable_v<T>
std::vector<T> gather_all(MPI_Comm comm, const std::vector<T>& mine) {
  const int bytes = static_cast<int>(mine.size() * sizeof(T));
  std::vector<int> sizes(size_of(comm));
  MPI_Allgather(&bytes, 1, MPI_INT, sizes.data(), 1, MPI_INT, comm);
  std::vector<int> offsets(sizes.size());
  std::exclusive_scan(sizes.begin(), sizes.end(), offsets.begin(), 0);
  std::vector<T> all((offsets.back() + sizes.back()) / sizeof(T));
  MPI_Allgatherv(mine.data(), bytes, MPI_BYTE, all.data(), sizes.data(), offsets.data(), MPI_BYTE,
                 comm);
  return all;
}

/// Element by element.
inline std::vector<std::uint64_t> sum_over_ranks(MPI_Comm comm, std::vector<std::uint64_t> values) {
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_UINT64_T, MPI_SUM,
                comm);
  return values;
}

/// Element by element.
inline std::vector<std::uint64_t> sum_over_lower_ranks(MPI_Comm comm,
                                                       const std::vector<std::uint64_t>& values) {
  std::vector<std::uint64_t> sums(values.size());
  MPI_Scan(values.data(), sums.data(), static_cast<int>(values.size()), MPI_UINT64_T, MPI_SUM,
           comm);
  for (std::size_t i = 0; i < sums.size(); ++i) {
    sums[i] -= values[i];
  }
  return sums;
}

}  // namespace reactio::io
