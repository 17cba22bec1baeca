#include "command/run/settings.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <set>

#include "command/files.hpp"
#include "command/run/toml.hpp"
#include "reactio/io/files.hpp"

namespace reactio::command {
namespace {

constexpr int max_levels = 30;

/// Those that a TOML file may hold.
Parameters configurable() {
  const Parameters own{
      {"output", "DIR", "The folder for snapshots, diagnostics and the checkpoint", 'o'},
      {"until", "T", "The time at which to end; the run starts at the input's time"},
      {"dt", "DT", "The full step"},
      {"levels", "L", "Give bodies their own steps, down to DT / 2^L [0]"},
      {"eta", "X", "With levels, a body's step is at most sqrt(2 eta softening / |a|) [0.025]"},
      {"snapshot-every", "DT", "Simulated time between snapshots [only the first and the last]"},
      {"checkpoint-every", "TIME", "Wall time between checkpoints, as in 90s, 15m or 2h [10m]"},
      {"max-wall-time", "TIME", "Checkpoint and stop before this much wall time, as in 11:30:00"},
      {"max-energy-error", "X", "Checkpoint and stop with status 1 once |dE/E| is above X"},
      {"progress", "STYLE", "bar, lines or auto, which gives a bar on a terminal [auto]"}};
  return input_parameters() + own + force_parameters();
}

bool wants_bar(const Arguments& arguments) {
  const std::string style = arguments.keyword("progress").value_or("auto");
  if (style != "auto" && style != "bar" && style != "lines") {
    arguments.reject("progress", "bar, lines or auto");
  }
  // Open MPI gives its ranks a terminal for standard output even in a batch job, but not for
  // errors.
  return style == "bar" ||
         (style == "auto" && isatty(STDOUT_FILENO) == 1 && isatty(STDERR_FILENO) == 1);
}

std::string text_of(const io::Attribute& attribute) {
  if (const auto* real = std::get_if<double>(&attribute)) {
    return fmt::format("{}", *real);
  }
  if (const auto* whole = std::get_if<std::int64_t>(&attribute)) {
    return std::to_string(*whole);
  }
  const auto* text = std::get_if<std::string>(&attribute);
  return text != nullptr ? *text : "";
}

}  // namespace

Parameters run_parameters() {
  return configurable() + Parameters{{"config", "FILE", "Take options not given here from TOML"},
                                     {"resume", "DIR", "Go on from this run's checkpoint"},
                                     {"overwrite", "", "Replace a run that the folder holds"}};
}

Arguments with_config(const Session& session, const Arguments& arguments) {
  Arguments merged = arguments;
  if (const auto path = arguments.text("config")) {
    Arguments config;
    io::collectively(session.comm(), [&] { config = read_toml(*path, configurable()); });
    if (arguments.has("theta") || arguments.has("tolerance")) {
      config.given.erase("theta");
      config.given.erase("tolerance");
    }
    merged.given.merge(config.given);
  }
  return merged;
}

Arguments with_saved(const io::Header& checkpoint, const Arguments& arguments) {
  const std::set<std::string> changeable{"resume",        "until",    "snapshot-every",
                                         "max-wall-time", "threads",  "checkpoint-every",
                                         "vector-target", "progress", "max-energy-error"};
  for (const auto& [name, value] : arguments.given) {
    if (!changeable.contains(name)) {
      throw UsageError(fmt::format(
          "'{}' cannot be given with --resume; to change it, start a new run from a snapshot",
          name));
    }
  }
  Arguments merged = arguments;
  for (const Parameter& parameter : configurable()) {
    const auto saved = checkpoint.attributes.find(parameter.name);
    if (saved != checkpoint.attributes.end()) {
      merged.given.emplace(parameter.name, text_of(saved->second));
    }
  }
  return merged;
}

void warn_of_dropped_softening(Session& session, const Arguments& arguments,
                               const io::Header& input) {
  const auto earlier = [&](const std::string& name) {
    const auto found = input.attributes.find(name);
    return found != input.attributes.end() ? text_of(found->second) : "";
  };
  if (earlier("command") != "run" || to_number(earlier("softening")) == 0.0) {
    return;
  }
  if (!arguments.has("softening")) {
    session.warn(
        {fmt::format("the input comes from a run with --softening {} --kernel {}, but this "
                     "run has no softening; give those again, or --softening 0",
                     earlier("softening"), earlier("kernel"))});
    return;
  }
  const ForceSettings now(arguments);
  const std::string_view kernel = name(now.options().kernel);
  if (now.has_softening() && !arguments.has("kernel") && kernel != earlier("kernel")) {
    session.warn(
        {fmt::format("the input comes from a run with --kernel {}, but this run has the "
                     "default, {}; name the one that you want",
                     earlier("kernel"), kernel)});
  }
}

RunSettings::RunSettings(const Arguments& arguments)
    : forces(arguments),
      input(std::filesystem::absolute(input_path(arguments)).string()),
      columns(arguments.text("columns")),
      snapshot_every(arguments.positive("snapshot-every")),
      checkpoint_seconds(arguments.duration("checkpoint-every").value_or(600)),
      max_wall_seconds(arguments.duration("max-wall-time")),
      max_energy_error(arguments.positive("max-energy-error")),
      progress_bar(wants_bar(arguments)) {
  arguments.require("until", "--until T");
  arguments.require("dt", "--dt DT");
  until = *arguments.number("until");
  dt = *arguments.positive("dt");
  rule.levels = static_cast<int>(arguments.whole("levels", 0, max_levels).value_or(0));
  rule.eta = arguments.positive("eta").value_or(rule.eta);
  if (rule.levels > 0 && !forces.has_softening()) {
    throw UsageError("--levels needs --softening, which sets the bodies' steps");
  }
}

Record RunSettings::record() const {
  Record record = forces.record();
  record.merge(Record{{"input", input},
                      {"until", until},
                      {"dt", dt},
                      {"levels", std::int64_t{rule.levels}},
                      {"eta", rule.eta},
                      {"checkpoint-every", checkpoint_seconds}});
  if (columns) {
    record["columns"] = *columns;
  }
  if (snapshot_every) {
    record["snapshot-every"] = *snapshot_every;
  }
  if (max_wall_seconds) {
    record["max-wall-time"] = *max_wall_seconds;
  }
  if (max_energy_error) {
    record["max-energy-error"] = *max_energy_error;
  }
  return record;
}

}  // namespace reactio::command
