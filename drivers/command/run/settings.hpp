#pragma once

#include <optional>
#include <string>

#include "command/arguments.hpp"
#include "command/run/comoving_schedule.hpp"
#include "command/run/motion_settings.hpp"

namespace reactio::command {

/// Those that a TOML file may hold.
Parameters configurable_parameters();
Parameters run_parameters();

struct RunSettings : MotionSettings {
  explicit RunSettings(const Arguments& arguments);

  /// As `record`, with these options too.
  [[nodiscard]] Record full_record() const;

  std::string input;
  Record input_options;                      ///< How to read it, such as --columns.
  std::optional<ComovingSchedule> schedule;  ///< If the run is comoving,
  double until = 0;                          ///< and then this is ln a.
  std::optional<double> snapshot_every;
  double checkpoint_seconds = 0;
  std::optional<double> max_wall_seconds;
  std::optional<double> max_energy_error;
  bool progress_bar = false;
};

}  // namespace reactio::command
