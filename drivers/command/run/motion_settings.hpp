// The options that decide how the bodies move, as against for how long and what is written.
#pragma once

#include <optional>

#include "command/arguments.hpp"
#include "command/force_settings.hpp"
#include "command/run/comoving_settings.hpp"
#include "reactio/simulation.hpp"

namespace reactio::command {

struct MotionSettings {
  explicit MotionSettings(const Arguments& arguments);

  /// The options in force, in a form that can be given again.
  [[nodiscard]] Record record() const;

  ForceSettings forces;
  std::optional<ComovingSettings> comoving;
  Stepping stepping;
};

}  // namespace reactio::command
