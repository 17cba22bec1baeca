// Everything that a run needs to go on, and its form on disk: a checkpoint is a snapshot with the
// counters below among its attributes.
#pragma once

#include <cstdint>
#include <filesystem>

#include "command/run/settings.hpp"
#include "command/session.hpp"
#include "reactio/io/snapshot.hpp"
#include "simulation/clock.hpp"
#include "simulation/particles.hpp"

namespace reactio::command {

struct RunState {
  io::Header header{};
  simulation::Particles particles{};
  bool own_softening = false;  ///< The bodies do not share one length.
  simulation::Clock clock{};
  std::int64_t rows = 0;       ///< In diagnostics.csv, so far.
  std::int64_t snapshots = 0;  ///< Written so far.
  double snapshot_time = 0;    ///< Of the last one.
  double wall_seconds = 0;     ///< Over all restarts, up to the last row.
  double initial_energy = 0;
  simulation::Vec3 initial_momentum{};
};

/// All of these are collective.
RunState state_from_input(Session& session, RunSettings& settings, io::Snapshot snapshot);
RunState state_from_checkpoint(Session& session, RunSettings& settings, io::Snapshot checkpoint);

/// Throws unless the file is a checkpoint in a format that we know.
io::Snapshot read_checkpoint(const Session& session, const std::filesystem::path& path);

enum class FileKind { snapshot, checkpoint };

void write_state(const Session& session, const RunSettings& settings, const RunState& state,
                 FileKind kind, const std::filesystem::path& path);

}  // namespace reactio::command
