#include "command/run/settings.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include "command/files.hpp"

namespace reactio::command {
namespace {

constexpr int max_levels = 30;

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

void refuse_other_kind_of_options(const Arguments& arguments) {
  if (!arguments.flag("comoving")) {
    for (const Parameter& parameter : comoving_parameters()) {
      if (parameter.name != "comoving" && arguments.has(parameter.name)) {
        throw UsageError("--" + parameter.name + " needs --comoving");
      }
    }
    return;
  }
  for (const auto& [option, counterpart] : {std::pair{"until", "until-redshift"},
                                            {"dt", "max-dlna"},
                                            {"snapshot-every", "output-redshifts"}}) {
    if (arguments.has(option)) {
      throw UsageError(fmt::format("a comoving run takes --{}, not --{}", counterpart, option));
    }
  }
}

}  // namespace

Parameters configurable_parameters() {
  const Parameters own{
      {"output", "DIR", "The folder for snapshots, diagnostics and the checkpoint", 'o'},
      {"until", "T", "The time at which to end; the run starts at the input's time"},
      {"dt", "DT", "The full step"},
      {"levels", "L", "Give bodies their own steps, down to DT / 2^L [0; as needed if comoving]"},
      {"eta", "X", "With levels, a body's step is at most sqrt(2 eta softening / |a|) [0.025]"},
      {"snapshot-every", "DT", "Simulated time between snapshots [only the first and the last]"},
      {"checkpoint-every", "TIME", "Wall time between checkpoints, as in 90s, 15m or 2h [10m]"},
      {"max-wall-time", "TIME", "Checkpoint and stop before this much wall time, as in 11:30:00"},
      {"max-energy-error", "X", "Checkpoint and stop with status 1 once |dE/E| is above X"},
      {"progress", "STYLE", "bar, lines or auto, which gives a bar on a terminal [auto]"}};
  return input_parameters() + own + comoving_parameters() + force_parameters();
}

Parameters run_parameters() {
  return configurable_parameters() +
         Parameters{{"config", "FILE", "Take options not given here from TOML"},
                    {"resume", "DIR", "Go on from this run's checkpoint"},
                    {"overwrite", "", "Replace a run that the folder holds"}};
}

RunSettings::RunSettings(const Arguments& arguments)
    : forces(arguments),
      input(std::filesystem::absolute(input_path(arguments)).string()),
      snapshot_every(arguments.positive("snapshot-every")),
      checkpoint_seconds(arguments.duration("checkpoint-every").value_or(600)),
      max_wall_seconds(arguments.duration("max-wall-time")),
      max_energy_error(arguments.positive("max-energy-error")),
      progress_bar(wants_bar(arguments)) {
  for (const Parameter& parameter : input_parameters()) {
    if (!parameter.positional && arguments.has(parameter.name)) {
      input_options[parameter.name] = *arguments.text(parameter.name);
    }
  }
  refuse_other_kind_of_options(arguments);
  if (arguments.flag("comoving")) {
    comoving.emplace(arguments);
    until = time_at(comoving->until_redshift);
    dt = comoving->max_dlna;
  } else {
    arguments.require("until", "--until T");
    arguments.require("dt", "--dt DT");
    until = *arguments.number("until");
    dt = *arguments.positive("dt");
  }
  rule.levels = static_cast<int>(
      arguments.whole("levels", 0, max_levels).value_or(comoving ? max_levels : 0));
  rule.eta = arguments.positive("eta").value_or(rule.eta);
  if (rule.levels > 0 && !forces.has_softening() && !comoving) {
    throw UsageError("--levels needs --softening, which sets the bodies' steps");
  }
}

Record RunSettings::record() const {
  Record record = forces.record();
  record.merge(Record{{"input", input},
                      {"levels", std::int64_t{rule.levels}},
                      {"eta", rule.eta},
                      {"checkpoint-every", checkpoint_seconds}});
  record.merge(comoving ? comoving->record() : Record{{"until", until}, {"dt", dt}});
  record.insert(input_options.begin(), input_options.end());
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
