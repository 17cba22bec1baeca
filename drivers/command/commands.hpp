#pragma once

#include <string>

#include "command/arguments.hpp"
#include "command/session.hpp"

namespace reactio::command {

struct Command {
  std::string name;
  std::string summary;
  Parameters parameters;
  std::string examples;
  void (*execute)(Session&, const Arguments&);  ///< Collective.
};

Command make_command();
Command forces_command();
Command run_command();
Command info_command();
Command convert_command();

}  // namespace reactio::command
