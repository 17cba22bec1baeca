// Everything that a run needs to go on, and its form on disk: a checkpoint is a snapshot with the
// counters below among its attributes.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

#include "command/run/settings.hpp"
#include "command/session.hpp"
#include "reactio/io/snapshot.hpp"
#include "simulation/integrator.hpp"

namespace reactio::command {

struct RunState : simulation::State {
  io::Header header{};  ///< Has a cosmology if the run is comoving. Its time is that of the input.
  std::int64_t rows = 0;       ///< In diagnostics.csv, so far.
  std::int64_t snapshots = 0;  ///< Written so far.
  double snapshot_time = 0;    ///< Of the last one.
  double wall_seconds = 0;     ///< Over all restarts, up to the last row.

  [[nodiscard]] double redshift() const { return 1 / time - 1; }
  /// As in "t = 2.5" or "z = 3".
  [[nodiscard]] std::string epoch() const;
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
