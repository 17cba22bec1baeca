#pragma once

#include <string>
#include <vector>

#include "command/commands.hpp"

namespace reactio::command {

struct Invocation {
  const Command* command = nullptr;  ///< Null if the user only asked for `reply`.
  Arguments arguments{};
  std::string reply{};  ///< The help or the version.
};

/// Local. Throws UsageError.
Invocation parse_command_line(const std::vector<Command>& commands, int argc, char** argv);

}  // namespace reactio::command
