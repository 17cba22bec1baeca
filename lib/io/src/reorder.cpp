#include "reorder.hpp"

#include <algorithm>
#include <climits>

#include "arrays.hpp"
#include "communication.hpp"
#include "failure.hpp"
#include "part.hpp"
#include "reactio/io/files.hpp"

namespace reactio::io {
namespace {

void require(bool holds) {
  if (!holds) {
    throw Error(ErrorKind::bad_input, "the places of the bodies are not a permutation of 0 to N-1");
  }
}

/// Sends every body's entry of an array to the rank whose share its place is in.
class Exchange {
 public:
  Exchange(MPI_Comm comm, std::span<const std::uint64_t> places) : comm_(comm) {
    const int ranks = size_of(comm);
    const std::uint64_t total = sum_over_ranks(comm, {places.size()})[0];
    first_ = share_begin(total, rank_of(comm), ranks);
    share_ = share_begin(total, rank_of(comm) + 1, ranks) - first_;
    sent_ = received_ = {std::vector<int>(ranks), std::vector<int>(ranks)};
    collectively(comm, [&] {
      if (std::max<std::uint64_t>(places.size(), share_) > INT_MAX) {
        throw Error(ErrorKind::bad_input, "cannot reorder 2^31 bodies on a rank; use more ranks");
      }
      std::vector<std::uint64_t> ends(ranks);
      for (int rank = 0; rank < ranks; ++rank) {
        ends[rank] = share_begin(total, rank + 1, ranks);
      }
      for (const std::uint64_t place : places) {
        require(place < total);
        slots_.push_back(static_cast<int>(std::ranges::upper_bound(ends, place) - ends.begin()));
        ++sent_.counts[slots_.back()];
      }
      std::exclusive_scan(sent_.counts.begin(), sent_.counts.end(), sent_.offsets.begin(), 0);
      std::vector<int> next = sent_.offsets;
      for (int& slot : slots_) {
        slot = next[slot]++;
      }
    });
    received_.counts = sent_.counts;
    if (ranks > 1) {
      abort_on_failure(
          comm, "MPI_Alltoall",
          MPI_Alltoall(sent_.counts.data(), 1, MPI_INT, received_.counts.data(), 1, MPI_INT, comm));
    }
    collectively(comm, [&] {
      require(std::accumulate(received_.counts.begin(), received_.counts.end(), std::size_t{0}) ==
              share_);
    });
    std::exclusive_scan(received_.counts.begin(), received_.counts.end(), received_.offsets.begin(),
                        0);
    arrived_places_ = send(places);
    collectively(comm, [&] {
      std::vector<bool> taken(share_);
      for (const std::uint64_t place : arrived_places_) {
        require(!taken[place - first_]);
        taken[place - first_] = true;
      }
    });
  }

  template <class T>
  void apply(std::vector<T>& values) const {
    const std::vector<T> arrived = send(std::span<const T>(values));
    collectively(comm_, [&] { values.resize(share_); });
    for (std::size_t i = 0; i < share_; ++i) {
      values[arrived_places_[i] - first_] = arrived[i];
    }
  }

 private:
  struct Pattern {
    std::vector<int> counts;
    std::vector<int> offsets;
  };

  template <class T>
  [[nodiscard]] std::vector<T> send(std::span<const T> values) const {
    std::vector<T> outgoing;
    std::vector<T> incoming;
    collectively(comm_, [&] {
      outgoing.resize(values.size());
      incoming.resize(share_);
    });
    for (std::size_t i = 0; i < values.size(); ++i) {
      outgoing[slots_[i]] = values[i];
    }
    if (size_of(comm_) == 1) {
      return outgoing;
    }
    MPI_Datatype entry = MPI_DATATYPE_NULL;
    abort_on_failure(comm_, "MPI_Type_contiguous",
                     MPI_Type_contiguous(sizeof(T), MPI_BYTE, &entry));
    abort_on_failure(comm_, "MPI_Type_commit", MPI_Type_commit(&entry));
    abort_on_failure(comm_, "MPI_Alltoallv",
                     MPI_Alltoallv(outgoing.data(), sent_.counts.data(), sent_.offsets.data(),
                                   entry, incoming.data(), received_.counts.data(),
                                   received_.offsets.data(), entry, comm_));
    abort_on_failure(comm_, "MPI_Type_free", MPI_Type_free(&entry));
    return incoming;
  }

  MPI_Comm comm_;
  std::uint64_t first_ = 0;
  std::size_t share_ = 0;
  Pattern sent_;
  Pattern received_;
  std::vector<int> slots_;  ///< Of each body in the outgoing buffer.
  std::vector<std::uint64_t> arrived_places_;
};

}  // namespace

Snapshot reorder(MPI_Comm comm, const Snapshot& snapshot, std::span<const std::uint64_t> places) {
  Snapshot copy;
  collectively(comm, [&] {
    require(places.size() == snapshot.size());
    copy = snapshot;
  });
  const Exchange exchange(comm, places);
  exchange.apply(copy.type);
  for_each_array(copy, [&](const std::string&, auto& values) { exchange.apply(values); });
  return copy;
}

}  // namespace reactio::io
