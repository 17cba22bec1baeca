#include "command/run/job_monitor.hpp"

#include <algorithm>
#include <atomic>
#include <csignal>

#include "command/check_mpi.hpp"

namespace reactio::command {
namespace {

std::atomic<bool> signalled = false;

void note_signal(int /*number*/) { signalled = true; }

}  // namespace

JobMonitor::JobMonitor() : started_(MPI_Wtime()) {
  for (const int number : {SIGTERM, SIGUSR1, SIGINT}) {
    struct sigaction action = {};
    action.sa_handler = note_signal;
    // A second Ctrl-C ends the process at once.
    action.sa_flags = static_cast<int>(SA_RESTART | (number == SIGINT ? SA_RESETHAND : 0));
    sigaction(number, &action, nullptr);
  }
}

void JobMonitor::saw_step(double seconds) { longest_step_ = std::max(longest_step_, seconds); }

void JobMonitor::saw_checkpoint(double seconds) {
  longest_checkpoint_ = std::max(longest_checkpoint_, seconds);
  last_checkpoint_ = elapsed();
}

NextAction JobMonitor::next_action(MPI_Comm comm, double checkpoint_seconds,
                                   std::optional<double> max_wall_seconds) const {
  // One more step, a snapshot and a checkpoint, all at half speed; and starting and ending MPI.
  const double reserve = 2 * (longest_step_ + 2 * longest_checkpoint_) + 1;
  NextAction mine = NextAction::carry_on;
  if (signalled) {
    mine = NextAction::signalled;
  } else if (max_wall_seconds && elapsed() + reserve > *max_wall_seconds) {
    mine = NextAction::out_of_time;
  } else if (elapsed() - last_checkpoint_ >= checkpoint_seconds) {
    mine = NextAction::checkpoint;
  }
  int agreed = static_cast<int>(mine);
  check_mpi("MPI_Allreduce", MPI_Allreduce(MPI_IN_PLACE, &agreed, 1, MPI_INT, MPI_MAX, comm));
  return static_cast<NextAction>(agreed);
}

}  // namespace reactio::command
