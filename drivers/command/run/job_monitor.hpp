#pragma once

#include <mpi.h>

#include <optional>

namespace reactio::command {

/// What a run is to do after a step. When ranks disagree, the later one wins.
enum class NextAction { carry_on, checkpoint, out_of_time, signalled, energy_limit };

/// Keeps an eye on the wall clock, and on SIGTERM, SIGUSR1 and SIGINT from its construction on.
class JobMonitor {
 public:
  JobMonitor();

  [[nodiscard]] double elapsed() const { return MPI_Wtime() - started_; }

  /// Tells the monitor how long things take, so that it can leave room for them.
  void saw_step(double seconds);
  void saw_checkpoint(double seconds);

  /// Collective.
  [[nodiscard]] NextAction next_action(MPI_Comm comm, double checkpoint_seconds,
                                       std::optional<double> max_wall_seconds) const;

 private:
  double started_;
  double last_checkpoint_ = 0;
  double longest_step_ = 0;
  double longest_checkpoint_ = 0;
};

}  // namespace reactio::command
