#include "command/run/watch.hpp"

#include <algorithm>
#include <atomic>
#include <csignal>

namespace reactio::command {
namespace {

std::atomic<bool> signalled = false;

void note_signal(int /*number*/) { signalled = true; }

}  // namespace

Watch::Watch() : started_(MPI_Wtime()) {
  for (const int number : {SIGTERM, SIGUSR1, SIGINT}) {
    struct sigaction action = {};
    action.sa_handler = note_signal;
    // A second Ctrl-C ends the process at once.
    action.sa_flags = static_cast<int>(SA_RESTART | (number == SIGINT ? SA_RESETHAND : 0));
    sigaction(number, &action, nullptr);
  }
}

void Watch::saw_step(double seconds) { longest_step_ = std::max(longest_step_, seconds); }

void Watch::saw_checkpoint(double seconds) {
  longest_checkpoint_ = std::max(longest_checkpoint_, seconds);
  last_checkpoint_ = elapsed();
}

Verdict Watch::verdict(MPI_Comm comm, double checkpoint_seconds,
                       std::optional<double> max_wall_seconds) const {
  // One more step, a snapshot and a checkpoint, all at half speed; and starting and ending MPI.
  const double reserve = 2 * (longest_step_ + 2 * longest_checkpoint_) + 1;
  Verdict mine = Verdict::carry_on;
  if (signalled) {
    mine = Verdict::signalled;
  } else if (max_wall_seconds && elapsed() + reserve > *max_wall_seconds) {
    mine = Verdict::out_of_time;
  } else if (elapsed() - last_checkpoint_ >= checkpoint_seconds) {
    mine = Verdict::checkpoint;
  }
  int agreed = static_cast<int>(mine);
  MPI_Allreduce(MPI_IN_PLACE, &agreed, 1, MPI_INT, MPI_MAX, comm);
  return static_cast<Verdict>(agreed);
}

}  // namespace reactio::command
