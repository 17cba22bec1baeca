#include <fmt/core.h>

#include "command/commands.hpp"
#include "command/files.hpp"
#include "command/run/comoving_input.hpp"
#include "command/run/config.hpp"
#include "command/run/loop.hpp"
#include "command/run/saved_options.hpp"
#include "command/run/snapshots.hpp"

namespace reactio::command {
namespace {

void begin(Session& session, const Arguments& command_line, JobMonitor& monitor) {
  RunConfig config(session, command_line);
  const Arguments& arguments = config.arguments();
  RunSettings settings(arguments);
  arguments.require("output", "-o DIR");
  const bool overwrite = arguments.flag("overwrite");
  RunFolder folder(session.comm(), *arguments.text("output"));
  folder.check_vacant(settings.input, overwrite);

  io::Snapshot input = config.read(session);
  // Without the options that reading has dropped, and with those that the input supplies.
  settings = RunSettings(settings.comoving ? completed_for_comoving(arguments, input) : arguments);
  warn_of_dropped_softening(session, arguments, input.header);
  RunState state = state_from_input(session, settings, std::move(input));
  RunLoop loop(session, settings, std::move(state), folder, monitor);
  loop.start();
  // Only now, so that a run that cannot start leaves nothing behind and replaces nothing.
  folder.create(settings.input, overwrite);
  loop.begin_in_folder();
}

void resume(Session& session, const Arguments& arguments, JobMonitor& monitor) {
  RunFolder folder(session.comm(), *arguments.text("resume"));
  folder.reopen();
  io::Snapshot checkpoint = read_checkpoint(session, folder.checkpoint());
  const ResumedOptions options = resumed_options(session, folder, checkpoint.header, arguments);
  RunSettings settings(options.arguments);
  RunState state = state_from_checkpoint(session, settings, std::move(checkpoint));
  const std::string now = state.epoch();
  RunLoop loop(session, settings, std::move(state), folder, monitor);
  session.print(fmt::format("resuming at {}, with the run's G = {:.9g}; ranks: {}\n", now,
                            settings.forces.options().G, session.ranks()));
  loop.resume(options.unrecorded);
}

void run(Session& session, const Arguments& arguments) {
  JobMonitor monitor;
  if (arguments.has("resume")) {
    resume(session, arguments, monitor);
  } else {
    begin(session, arguments, monitor);
  }
}

}  // namespace

Command run_command() {
  return {"run", "Follow the bodies' orbits with a leapfrog that conserves momentum",
          run_parameters(),
          "  reactio run pair.hdf5 -o merger --until 20 --dt 0.25 --levels 4 --softening 0.02\n"
          "  mpirun -np 2 reactio run --config job.toml --max-wall-time 11:30:00\n"
          "  reactio run ics.hdf5 -o web --comoving --until-redshift 0 --output-redshifts 3,1\n"
          "  reactio run --resume merger --until 40",
          run};
}

}  // namespace reactio::command
