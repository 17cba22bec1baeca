// A new run's options and input, from the command line and the file named by --config.
#pragma once

#include <string>
#include <vector>

#include "command/arguments.hpp"
#include "command/session.hpp"
#include "reactio/io/snapshot.hpp"

namespace reactio::command {

/// All calls but `arguments` are collective.
class RunConfig {
 public:
  /// Fills what the command line leaves open from the file.
  RunConfig(const Session& session, Arguments command_line);

  [[nodiscard]] const Arguments& arguments() const { return arguments_; }

  /// Reads the input. If the command line has replaced the file's, drops those of the file's
  /// options for reading that the new input has no use for.
  io::Snapshot read(Session& session);

 private:
  Arguments arguments_;
  std::vector<std::string> options_of_replaced_input_;
};

}  // namespace reactio::command
