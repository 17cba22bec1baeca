#include "command/run/loop.hpp"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "command/check_mpi.hpp"
#include "command/run/progress.hpp"
#include "command/run/toml.hpp"
#include "simulation/totals.hpp"

namespace reactio::command {
namespace {

constexpr double alarming_energy_error = 0.01;

/// 1 or -1. A run keeps the direction of its first step, so that its folder tells one story.
double way_of(const RunSettings& settings, const RunState& state) {
  const simulation::Clock& clock = state.clock;
  const double margin = settings.comoving ? rounding_of_start : clock.slack(clock.now);
  const double ahead = settings.until - clock.now;
  if (clock.now == clock.start) {
    return ahead < -margin ? -1 : 1;
  }
  const double way = clock.now < clock.start ? -1 : 1;
  if (way * ahead < -margin) {
    throw Error(ErrorKind::bad_option,
                fmt::format("{} lies {} {}, which this run has reached; to turn round, start a new "
                            "run from a snapshot",
                            settings.schedule ? fmt::format("--until-redshift {}",
                                                            settings.schedule->until_redshift)
                                              : fmt::format("--until {}", settings.until),
                            way > 0 ? "before" : "after", state.epoch()));
  }
  return way;
}

}  // namespace

RunLoop::RunLoop(Session& session, RunSettings settings, RunState state, RunFolder& folder,
                 JobMonitor& monitor)
    : session_(session),
      settings_(std::move(settings)),
      state_(std::move(state)),
      folder_(folder),
      monitor_(monitor),
      integrator_(session.comm(), state_, settings_.forces.options(), settings_.stepping),
      way_(way_of(settings_, state_)),
      earlier_wall_seconds_(state_.wall_seconds) {
  const simulation::Clock& clock = state_.clock;
  if (settings_.schedule) {
    settings_.schedule->check_span(session, clock, settings_.comoving->expansion);
  }
  if (!clock.resolves(settings_.until)) {
    throw Error(ErrorKind::bad_option,
                fmt::format("--dt {} is lost in the round-off of times from {} to {}", clock.dt,
                            clock.start, settings_.until));
  }
  if (settings_.snapshot_every && *settings_.snapshot_every < clock.dt) {
    session.warn(
        {fmt::format("--snapshot-every {} is below --dt {}, and a full step writes at most "
                     "one snapshot; lower --dt to get more",
                     *settings_.snapshot_every, clock.dt)});
  }
  if (settings_.forces.options().reproducible) {
    // Another instruction set rounds differently, and the run may be resumed on other nodes.
    settings_.forces.pin_vector_target(integrator_.report().vector_target);
  }
}

void RunLoop::start() {
  const double began = monitor_.elapsed();
  integrator_.start();
  monitor_.saw_step(monitor_.elapsed() - began);
  const double kinetic = simulation::internal_kinetic_energy(session_.comm(), state_.particles.mass,
                                                             state_.particles.velocity);
  if (const auto warning =
          settings_.forces.virial_warning(kinetic, integrator_.totals().potential)) {
    session_.warn({*warning});
  }
  settings_.forces.describe(session_, integrator_.report());
  if (settings_.comoving) {
    settings_.comoving->describe(session_);
  }
  if (const double cap = settings_.stepping.max_physical_softening; std::isfinite(cap)) {
    session_.row("softening cap", fmt::format("{} physical", cap));
  }
  if (way_ < 0) {
    session_.row("direction", "backwards in time, from " + state_.epoch());
  }
}

void RunLoop::begin_in_folder() {
  checkpoint();
  folder_.save_options(to_toml(settings_.full_record()));
  proceed();
}

void RunLoop::resume(Record unrecorded_options) {
  integrator_.measure();
  // In this order: options.toml overrules the checkpoint, so a kill must not leave it the older.
  unrecorded_options.merge(settings_.full_record());
  folder_.save_options(to_toml(unrecorded_options));
  checkpoint();
  proceed();
}

void RunLoop::proceed() {
  folder_.rewind(state_.rows, state_.snapshots, settings_.comoving.has_value());
  if (state_.rows == 0) {
    add_row();
    add_snapshot();
  }
  const NextAction action = step_until_stopped();
  summarise(action);
  if (action == NextAction::energy_limit) {
    throw Error(ErrorKind::bad_input,
                fmt::format("{}, beyond --max-energy-error "
                            "{}; start anew with {}, or go on with --resume {} and a higher limit",
                            energy_error_and_epoch(), *settings_.max_energy_error,
                            energy_remedies(), folder_.path().string()));
  }
}

NextAction RunLoop::step_until_stopped() {
  const simulation::Clock& clock = state_.clock;
  const double end = settings_.until;
  Progress progress(session_, settings_.progress_bar, settings_.comoving.has_value(), clock.start,
                    clock.now, end);
  std::size_t warnings_seen = 0;
  bool warned_of_energy = false;
  const double loop_began = monitor_.elapsed();
  const double earlier_force_seconds = integrator_.statistics().force_seconds;
  output_seconds_ = 0;

  NextAction action = NextAction::carry_on;
  while (true) {
    if (exceeds_energy_limit()) {
      action = NextAction::energy_limit;
      break;
    }
    if (clock.has_reached(end, way_)) {
      break;
    }
    action = monitor_.next_action(session_.comm(), settings_.checkpoint_seconds,
                                  settings_.max_wall_seconds);
    if (action > NextAction::checkpoint) {
      break;
    }
    if (action == NextAction::checkpoint) {
      checkpoint();
    }
    const double step_began = monitor_.elapsed();
    const bool snapshot_is_due = take_step();
    ++steps_;
    monitor_.saw_step(monitor_.elapsed() - step_began);
    add_row();
    if (snapshot_is_due) {
      add_snapshot();
    }

    if (const auto& warnings = integrator_.statistics().warnings; warnings.size() > warnings_seen) {
      progress.end_line();
      session_.warn(warnings);
      warnings_seen = warnings.size();
    }
    if (!warned_of_energy && std::abs(integrator_.energy_error()) > alarming_energy_error) {
      progress.end_line();
      session_.warn(
          {fmt::format("{}, so the orbits are not "
                       "to be trusted; try {}. --max-energy-error stops such a run",
                       energy_error_and_epoch(), energy_remedies())});
      warned_of_energy = true;
    }
    progress.update(clock.now, integrator_.energy_error());
  }
  if (clock.has_reached(end, way_) && state_.snapshot_time != clock.now) {
    add_snapshot();
  }
  checkpoint();
  step_seconds_ = monitor_.elapsed() - loop_began;
  force_seconds_ = integrator_.statistics().force_seconds - earlier_force_seconds;
  return action;
}

bool RunLoop::take_step() {
  const simulation::Clock& clock = state_.clock;
  if (settings_.schedule) {
    const double stop = settings_.schedule->next_stop(clock);
    integrator_.step(stop);
    return state_.time == stop;
  }
  const auto snapshots_due = [&] {
    return settings_.snapshot_every ? clock.intervals(*settings_.snapshot_every) : 0;
  };
  const double due_before = snapshots_due();
  integrator_.step(settings_.until);
  return snapshots_due() > due_before;
}

void RunLoop::add_row() {
  const double began = monitor_.elapsed();
  state_.wall_seconds = earlier_wall_seconds_ + began;
  folder_.add_row(
      state_.time, integrator_.totals(), state_.wall_seconds, integrator_.report().self_check,
      settings_.comoving
          ? std::optional(ComovingColumns{state_.redshift(), integrator_.energy_error()})
          : std::nullopt);
  ++state_.rows;
  output_seconds_ += monitor_.elapsed() - began;
}

void RunLoop::add_snapshot() {
  const double began = monitor_.elapsed();
  write_state(session_, settings_, state_, FileKind::snapshot, folder_.snapshot(state_.snapshots));
  ++state_.snapshots;
  state_.snapshot_time = state_.clock.now;
  output_seconds_ += monitor_.elapsed() - began;
}

void RunLoop::checkpoint() {
  const double began = monitor_.elapsed();
  folder_.flush_rows();
  write_state(session_, settings_, state_, FileKind::checkpoint, folder_.checkpoint());
  const double seconds = monitor_.elapsed() - began;
  monitor_.saw_checkpoint(seconds);
  output_seconds_ += seconds;
}

std::string RunLoop::energy_error_and_epoch() const {
  return fmt::format("the {} is {:+.1e} at {}",
                     settings_.comoving ? "Layzer-Irvine residual" : "energy error",
                     integrator_.energy_error(), state_.epoch());
}

const char* RunLoop::energy_remedies() const {
  return settings_.comoving
             ? "a smaller --eta, --max-dlna or --tolerance, or a larger --softening"
             : "a smaller --dt, a larger --softening, or --levels for close encounters";
}

bool RunLoop::exceeds_energy_limit() const {
  if (!settings_.max_energy_error) {
    return false;
  }
  // MPI does not promise every rank the same last digit of a sum.
  int exceeds = std::abs(integrator_.energy_error()) > *settings_.max_energy_error ? 1 : 0;
  check_mpi("MPI_Bcast", MPI_Bcast(&exceeds, 1, MPI_INT, 0, session_.comm()));
  return exceeds != 0;
}

void RunLoop::summarise(NextAction action) const {
  const auto& p = integrator_.totals().momentum;
  const auto& p0 = state_.initial_momentum;
  const double drift = std::hypot(p[0] - p0[0], p[1] - p0[1], p[2] - p0[2]);
  session_.row(settings_.comoving ? "Layzer-Irvine" : "energy error",
               fmt::format("{:+.1e}", integrator_.energy_error()));
  session_.row("momentum change",
               fmt::format("{:.1e} of the sum of m|v|",
                           drift > 0 ? drift / integrator_.totals().momentum_scale : 0));
  const simulation::StepStatistics& statistics = integrator_.statistics();
  if (statistics.checked_calls > 0) {
    session_.row("self-check", fmt::format("99th percentile at most {:.1e} ({} evaluations)",
                                           statistics.most_force_error, statistics.checked_calls));
  }
  if (steps_ > 0) {
    session_.row("steps", fmt::format("{} full, shortest dt/{}, {:.1f} forces a body in all",
                                      steps_, std::int64_t{1} << statistics.deepest_level,
                                      static_cast<double>(statistics.forces) /
                                          static_cast<double>(integrator_.report().bodies)));
    session_.row(
        "time in steps",
        fmt::format("{:.3g} s: forces {:.1f}%, output {:.1f}%, the rest {:.1f}%", step_seconds_,
                    100 * force_seconds_ / step_seconds_, 100 * output_seconds_ / step_seconds_,
                    100 * (1 - (force_seconds_ + output_seconds_) / step_seconds_)));
  }
  const std::string folder = folder_.path().string();
  if (action == NextAction::signalled || action == NextAction::out_of_time) {
    session_.print(fmt::format("stopped at {} {}; go on with --resume {}\n", state_.epoch(),
                               action == NextAction::signalled ? "on a signal" : "for wall time",
                               folder));
  } else if (action != NextAction::energy_limit) {
    session_.print(fmt::format("reached {}; the last snapshot is {}\n", state_.epoch(),
                               folder_.snapshot(state_.snapshots - 1).string()));
  }
}

}  // namespace reactio::command
