#include "command/run/settings.hpp"

#include <unistd.h>

#include "command/files.hpp"

namespace reactio::command {
namespace {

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

}  // namespace

Parameters configurable_parameters() {
  const Parameters own{
      {"output", "DIR", "The folder for snapshots, diagnostics and the checkpoint", 'o'},
      {"until", "T", "The time at which to end; before the input's, the run goes backwards"},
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
    : MotionSettings(arguments),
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
  if (comoving) {
    until = time_at(schedule.emplace(arguments).until_redshift);
  } else {
    arguments.require("until", "--until T");
    until = *arguments.number("until");
  }
}

Record RunSettings::full_record() const {
  Record record = MotionSettings::record();
  record.merge(Record{{"input", input}, {"checkpoint-every", checkpoint_seconds}});
  record.merge(schedule ? schedule->record() : Record{{"until", until}});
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
