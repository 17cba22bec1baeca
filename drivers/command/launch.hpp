// Whether the command was started in a way that it can work with.
#pragma once

#include <string>

#include "command/session.hpp"

namespace reactio::command {

/// What the launcher says that it started.
struct LaunchedProcesses {
  int count = 1;
  std::string variable{};  ///< Of the environment, which said so.
};

/// Local. Call it before MPI starts, which may set such variables itself.
LaunchedProcesses launched_processes();

/// Local. Whether the command can spare the tenths of a second that MPI takes to start: no launcher
/// is in sight, and it would only print. Work that writes files never risks an unknown launcher.
bool can_skip_mpi(int argc, char** argv);

/// Local. Throws if MPI made each of several processes a job of its own. They would all do the
/// whole work, and write the same files.
void require_one_job(const Session& session, const LaunchedProcesses& launched);

/// Collective. Throws if a rank may start threads (zero: automatic) beside an MPI that forbids
/// them.
void require_thread_support(const Session& session, int threads);

}  // namespace reactio::command
