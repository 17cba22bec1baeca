#pragma once

#include <mpi.h>

#include <chrono>

namespace reactio::detail {

class Stopwatch {
 public:
  /// MPI's clock is preferred where MPI runs, because a simulator advances only that one.
  explicit Stopwatch(bool mpi_runs) : mpi_runs_(mpi_runs), start_(now()), lap_(start_) {}

  /// Seconds since the last lap.
  double lap() {
    const double before = lap_;
    lap_ = now();
    return lap_ - before;
  }

  [[nodiscard]] double total() const { return now() - start_; }

 private:
  [[nodiscard]] double now() const {
    using Clock = std::chrono::steady_clock;
    return mpi_runs_ ? MPI_Wtime()
                     : std::chrono::duration<double>(Clock::now().time_since_epoch()).count();
  }

  bool mpi_runs_;
  double start_;
  double lap_;
};

}  // namespace reactio::detail
