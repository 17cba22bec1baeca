// The collective operations that the solver uses, and how a failure on one rank reaches all.
//
// No collective call is ever skipped because of a local failure. Work that may throw runs inside
// `DeferredError::attempt`, and at the next `agree` every rank throws the same Error.
#pragma once

#include <mpi.h>

#include <cstddef>
#include <cstdint>
#include <exception>
#include <span>
#include <vector>

namespace reactio::detail {

class DeferredError {
 public:
  /// Runs the work unless some earlier work failed, and keeps what it throws.
  template <class Work>
  void attempt(const Work& work) noexcept {
    try {
      if (!failure_) {
        work();
      }
    } catch (...) {
      failure_ = std::current_exception();
    }
  }

  explicit operator bool() const { return static_cast<bool>(failure_); }
  [[nodiscard]] const std::exception_ptr& failure() const { return failure_; }

 private:
  std::exception_ptr failure_;
};

class Communicator {
 public:
  /// One process, and no MPI.
  Communicator() = default;
  /// Collective. Owns a duplicate.
  Communicator(MPI_Comm comm, std::size_t max_message_bytes);
  Communicator(const Communicator&) = delete;
  Communicator& operator=(const Communicator&) = delete;
  ~Communicator();

  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] bool uses_mpi() const { return comm_ != MPI_COMM_NULL; }
  [[nodiscard]] MPI_Comm handle() const { return comm_; }
  [[nodiscard]] std::size_t max_message_bytes() const { return max_message_bytes_; }

  // All of these are collective, and work in place.
  void agree(const DeferredError& deferred) const;
  void sum(std::span<std::uint64_t> values) const;
  void sum(std::span<double> values) const;
  void max(std::span<double> values) const;
  void bitwise_and(std::span<std::uint64_t> values) const;
  void broadcast(std::span<std::byte> bytes, int root) const;
  /// The sum over the ranks below this one.
  [[nodiscard]] std::uint64_t sum_before(std::uint64_t value) const;
  /// The sum of the entries that all ranks have for this one.
  [[nodiscard]] int sum_for_me(std::span<const int> by_rank) const;
  /// Rank r has filled in `counts[r]` records from `starts[r]` on, and gets all the others.
  void share(void* records, std::size_t record_bytes, std::span<const int> counts,
             std::span<const int> starts) const;

  /// Collective. Runs local work, and throws everywhere if it threw anywhere.
  template <class Work>
  void together(const Work& work) const {
    DeferredError deferred;
    deferred.attempt(work);
    agree(deferred);
  }

 private:
  template <class T>
  void reduce(std::span<T> values, MPI_Datatype type, MPI_Op operation) const;

  MPI_Comm comm_ = MPI_COMM_NULL;
  int rank_ = 0;
  int size_ = 1;
  std::size_t max_message_bytes_ = 0;
};

}  // namespace reactio::detail
