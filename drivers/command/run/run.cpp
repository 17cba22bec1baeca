#include <fmt/core.h>

#include "command/commands.hpp"
#include "command/files.hpp"
#include "command/run/loop.hpp"

namespace reactio::command {
namespace {

void begin(Session& session, const Arguments& arguments, JobMonitor& monitor) {
  RunSettings settings(arguments);
  arguments.require("output", "-o DIR");
  const bool overwrite = arguments.flag("overwrite");
  RunFolder folder(session.comm(), *arguments.text("output"));
  folder.check_vacant(settings.input, overwrite);

  io::Snapshot input = read_input(session, arguments);
  warn_of_dropped_softening(session, arguments, input.header);
  RunState state = state_from_input(session, settings, std::move(input));
  RunLoop loop(session, settings, std::move(state), folder, monitor);
  loop.start();
  // Only now, so that a run that cannot start leaves nothing behind and replaces nothing.
  folder.create(settings.input, overwrite);
  loop.proceed();
}

void resume(Session& session, const Arguments& arguments, JobMonitor& monitor) {
  RunFolder folder(session.comm(), *arguments.text("resume"));
  folder.reopen();
  io::Snapshot checkpoint = read_checkpoint(session, folder.checkpoint());
  RunSettings settings(with_saved(checkpoint.header, arguments));
  RunState state = state_from_checkpoint(session, settings, std::move(checkpoint));
  const double now = state.clock.now;
  RunLoop loop(session, settings, std::move(state), folder, monitor);
  session.print(fmt::format("resuming at t = {:.9g}, with the run's G = {:.9g}; ranks: {}\n", now,
                            settings.forces.options().G, session.ranks()));
  loop.proceed();
}

void run(Session& session, const Arguments& arguments) {
  JobMonitor monitor;
  if (arguments.has("resume")) {
    resume(session, arguments, monitor);
  } else {
    begin(session, with_config(session, arguments), monitor);
  }
}

}  // namespace

Command run_command() {
  return {"run", "Follow the bodies' orbits with a leapfrog that conserves momentum",
          run_parameters(),
          "  reactio run pair.hdf5 -o merger --until 20 --dt 0.25 --levels 4 --softening 0.02\n"
          "  mpirun -np 2 reactio run --config job.toml --max-wall-time 11:30:00\n"
          "  reactio run --resume merger --until 40",
          run};
}

}  // namespace reactio::command
