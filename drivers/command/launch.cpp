#include "command/launch.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <string_view>
#include <vector>

#include "command/check_mpi.hpp"
#include "reactio/error.hpp"
#include "reactio/io/files.hpp"

namespace reactio::command {

LaunchedProcesses launched_processes() {
  // An mpirun comes first: it may have used srun to start its daemons, one to a node.
  for (const char* variable : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    if (const char* value = std::getenv(variable)) {
      // In the shell of `srun --pty`, a command that is typed runs once.
      const bool interactive = std::getenv("SLURM_PTY_PORT") != nullptr &&
                               std::string_view(variable).starts_with("SLURM");
      return {interactive ? 1 : static_cast<int>(std::strtol(value, nullptr, 10)), variable};
    }
  }
  return {};
}

bool can_skip_mpi(int argc, char** argv) {
  constexpr std::array marks_of_launchers{
      "PMIX_RANK",   "PMI_RANK",   "PMI_ID", "OMPI_COMM_WORLD_RANK", "SLURM_STEP_NUM_TASKS",
      "ALPS_APP_PE", "PALS_RANKID"};
  if (std::ranges::any_of(marks_of_launchers,
                          [](const char* name) { return std::getenv(name) != nullptr; })) {
    return false;
  }
  const std::vector<std::string_view> words(argv + std::min(argc, 1), argv + argc);
  const auto asks_for_text = [](std::string_view word) {
    return word == "--version" || word == "--help" || word == "-h";
  };
  // Further on, such a word could be an option's value.
  return words.empty() || words[0] == "info" || asks_for_text(words[0]) ||
         (words.size() == 2 && asks_for_text(words[1]));
}

void require_one_job(const Session& session, const LaunchedProcesses& launched) {
  if (session.ranks() == 1 && launched.count > 1) {
    throw Error(ErrorKind::bad_option,
                fmt::format("{0} processes were launched, but MPI made each a job of one rank; use "
                            "the mpirun of the MPI that reactio was built with, or srun --mpi=pmix "
                            "(--mpi=pmi2 for MPICH). If separate jobs are meant, unset {1}",
                            launched.count, launched.variable));
  }
}

void require_thread_support(const Session& session, int threads) {
  int provided = 0;
  check_mpi("MPI_Query_thread", MPI_Query_thread(&provided));
  io::collectively(session.comm(), [&] {
    if (provided < MPI_THREAD_FUNNELED && threads != 1) {
      throw Error(ErrorKind::bad_option,
                  "this MPI does not provide MPI_THREAD_FUNNELED, which threads need; pass "
                  "--threads 1 and start a rank for each core");
    }
  });
}

}  // namespace reactio::command
