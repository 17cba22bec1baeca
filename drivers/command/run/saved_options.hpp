// The options that a run leaves in its files, and what a later command may do with them.
#pragma once

#include "command/arguments.hpp"
#include "command/run/folder.hpp"
#include "command/session.hpp"
#include "reactio/io/snapshot.hpp"

namespace reactio::command {

struct ResumedOptions {
  Arguments arguments;
  /// What the user added to options.toml and no run records, such as `threads`. It is to stay
  /// there.
  Record unrecorded;
};

/// Collective. The checkpoint's options, changed by edits to options.toml and then by the command
/// line. Throws, naming the option, if either change would make it another run.
ResumedOptions resumed_options(const Session& session, const RunFolder& folder,
                               const io::Header& checkpoint, const Arguments& command_line);

}  // namespace reactio::command
