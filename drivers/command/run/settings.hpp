#pragma once

#include <optional>
#include <string>

#include "command/arguments.hpp"
#include "command/force_settings.hpp"
#include "command/session.hpp"
#include "reactio/io/snapshot.hpp"
#include "simulation/step_rule.hpp"

namespace reactio::command {

Parameters run_parameters();

/// Collective. Fills what the command line leaves open from the file named by --config.
Arguments with_config(const Session& session, const Arguments& arguments);

/// The options saved in a checkpoint, with those changes that leave it the same run.
Arguments with_saved(const io::Header& checkpoint, const Arguments& arguments);

/// Warns if the input is a run's snapshot, and a default now replaces that run's softening.
void warn_of_dropped_softening(Session& session, const Arguments& arguments,
                               const io::Header& input);

struct RunSettings {
  explicit RunSettings(const Arguments& arguments);

  /// The options in force, in a form that can be given again.
  [[nodiscard]] Record record() const;

  ForceSettings forces;
  std::string input;
  std::optional<std::string> columns;
  double until = 0;
  double dt = 0;
  simulation::StepRule rule;
  std::optional<double> snapshot_every;
  double checkpoint_seconds = 0;
  std::optional<double> max_wall_seconds;
  std::optional<double> max_energy_error;
  bool progress_bar = false;
};

}  // namespace reactio::command
