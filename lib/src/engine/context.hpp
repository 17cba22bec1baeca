#pragma once

#include <cstdint>
#include <vector>

#include "domain/communicator.hpp"
#include "kernels/kernels.hpp"
#include "reactio/report.hpp"
#include "support/stopwatch.hpp"
#include "support/team.hpp"
#include "tree/top_tree.hpp"

namespace reactio::detail {

/// What a solver is made with, and all its parts share.
struct Context {
  const Communicator& comm;
  Team team;
  Options options;
  Target target;
};

/// This rank's record of one call.
struct CallLog {
  explicit CallLog(const Communicator& comm) : clock(comm.uses_mpi()) {}

  /// Charges the time since the last charge to a phase.
  void charge(double Phases::* phase) { phases.*phase += clock.lap(); }

  Stopwatch clock;
  DeferredError deferred;
  Phases phases;
  Interactions interactions;
  ErrorEstimate self_check;
  std::vector<std::uint64_t> task_work;  ///< By patch; 0 for the tasks of other ranks.
  std::vector<TopPatch> patches;         ///< A copy, made while a failure can still be shared.
  int order = 0;                         ///< If a box chose another than the settings'.
  std::uint64_t work = 0;
  std::uint64_t coincident_bodies = 0;
  std::uint64_t bodies_moved = 0;
  std::size_t bytes_sent = 0;
  std::size_t passing_bytes = 0;  ///< Memory that the call held at its peak, and has freed.
};

}  // namespace reactio::detail
