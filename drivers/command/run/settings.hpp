#pragma once

#include <optional>
#include <string>

#include "command/arguments.hpp"
#include "command/force_settings.hpp"
#include "command/run/comoving_settings.hpp"
#include "simulation/step_rule.hpp"

namespace reactio::command {

/// Those that a TOML file may hold.
Parameters configurable_parameters();
Parameters run_parameters();

struct RunSettings {
  explicit RunSettings(const Arguments& arguments);

  /// The options in force, in a form that can be given again.
  [[nodiscard]] Record record() const;

  ForceSettings forces;
  std::string input;
  Record input_options;  ///< How to read it, such as --columns.
  std::optional<ComovingSettings> comoving;
  double until = 0;  ///< This and the next are in ln a, if the run is comoving.
  double dt = 0;
  simulation::StepRule rule;
  std::optional<double> snapshot_every;
  double checkpoint_seconds = 0;
  std::optional<double> max_wall_seconds;
  std::optional<double> max_energy_error;
  bool progress_bar = false;
};

}  // namespace reactio::command
