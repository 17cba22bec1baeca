#include "command/run/saved_options.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <string_view>

#include "command/files.hpp"
#include "command/run/settings.hpp"
#include "command/run/snapshots.hpp"
#include "command/run/toml.hpp"
#include "reactio/error.hpp"
#include "reactio/io/files.hpp"

namespace reactio::command {
namespace {

/// Whether a run stays the same run if this option changes.
bool may_change(std::string_view name) {
  constexpr std::array names{"until",      "snapshot-every", "checkpoint-every", "max-wall-time",
                             "threads",    "vector-target",  "max-energy-error", "progress",
                             "self-check", "until-redshift", "output-redshifts"};
  return std::ranges::find(names, name) != names.end();
}

Arguments saved_in(const io::Header& header) {
  Arguments saved;
  for (const Parameter& parameter : configurable_parameters()) {
    if (const auto found = header.attributes.find(parameter.name);
        found != header.attributes.end()) {
      saved.given[parameter.name] = text_of(found->second);
    }
  }
  return saved;
}

/// Compares values in force, so another spelling or a default left out is no change.
std::string forbidden_changes(const Record& before, const Record& after) {
  std::string names;
  for (const Parameter& parameter : configurable_parameters()) {
    const std::string& name = parameter.name;
    const bool differs = before.contains(name) && after.contains(name)
                             ? before.at(name) != after.at(name)
                             : before.contains(name) != after.contains(name);
    if (differs && !may_change(name)) {
      names += fmt::format("{}'{}'", names.empty() ? "" : ", ", name);
    }
  }
  return names;
}

/// Local. The options in `text`, if they describe the same run as `saved`.
Arguments checked_edit(const RunFolder& folder, const std::string& text, const Record& saved) {
  const auto refusal = [&](const std::string& why) {
    return Error(ErrorKind::bad_option,
                 fmt::format("{}: {}; undo the edit or delete the file, or start a new run from a "
                             "snapshot, with this file as --config",
                             folder.options().string(), why));
  };
  Arguments edited = parse_toml(text, folder.options(), configurable_parameters());
  std::string names;
  try {
    names = forbidden_changes(saved, RunSettings(edited).full_record());
  } catch (const UsageError& error) {
    throw refusal(error.what());
  }
  if (const auto output = edited.text("output"); output && !same_path(*output, folder.path())) {
    names += names.empty() ? "'output'" : ", 'output'";
  }
  if (!names.empty()) {
    throw refusal(names + " cannot change with --resume");
  }
  return edited;
}

}  // namespace

ResumedOptions resumed_options(const Session& session, const RunFolder& folder,
                               const io::Header& checkpoint, const Arguments& command_line) {
  for (const auto& [name, value] : command_line.given) {
    if (name != "resume" && !may_change(name)) {
      throw UsageError(fmt::format(
          "'{}' cannot be given with --resume; to change it, start a new run from a snapshot",
          name));
    }
  }
  Arguments saved = saved_in(checkpoint);
  if (folder.has_options()) {
    const Record record = RunSettings(saved).full_record();
    // A file as we wrote it is not parsed: a path in it need not be the UTF-8 that TOML demands.
    if (const std::string text = read_options_file(session, folder.options());
        text != to_toml(record)) {
      io::collectively(session.comm(), [&] { saved = checked_edit(folder, text, record); });
    }
  }

  ResumedOptions options{command_line, {}};
  if (const auto threads = saved.whole("threads", 0)) {
    options.unrecorded["threads"] = *threads;
  }
  if (const auto progress = saved.text("progress")) {
    options.unrecorded["progress"] = *progress;
  }
  options.arguments.given.merge(saved.given);
  return options;
}

}  // namespace reactio::command
