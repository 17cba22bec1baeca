#include "command/run/loop.hpp"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "command/run/progress.hpp"
#include "command/run/toml.hpp"
#include "simulation/check_mpi.hpp"

namespace reactio::command {
namespace {

constexpr double alarming_energy_error = 0.01;

/// Collective. Near a lattice the solver would take doubles, and twice the time, for the sake of
/// the bodies' potentials. A comoving run needs only their sum, and floats hold that and the
/// forces.
std::optional<Precision> precision_of_whole_set(MPI_Comm comm, const RunSettings& settings,
                                                std::uint64_t bodies) {
  constexpr double least_tolerance = 3e-4;
  constexpr std::uint64_t least_bodies = 10'000;  // Fewer cost little in any precision.
  simulation::check_mpi("MPI_Allreduce",
                        MPI_Allreduce(MPI_IN_PLACE, &bodies, 1, MPI_UINT64_T, MPI_SUM, comm));
  const Options& options = settings.forces.options();
  const bool floats_serve = settings.comoving && options.precision == Precision::automatic &&
                            options.tolerance >= least_tolerance && bodies >= least_bodies;
  return floats_serve ? std::optional(Precision::mixed) : std::nullopt;
}

}  // namespace

RunLoop::RunLoop(Session& session, RunSettings settings, RunState state, RunFolder& folder,
                 JobMonitor& monitor)
    : session_(session),
      settings_(std::move(settings)),
      state_(std::move(state)),
      folder_(folder),
      monitor_(monitor),
      leapfrog_(session.comm(), settings_.forces.options(), state_.own_softening, settings_.rule,
                settings_.comoving ? settings_.comoving->frame : simulation::Frame(),
                precision_of_whole_set(session.comm(), settings_, state_.particles.size())),
      earlier_wall_seconds_(state_.wall_seconds) {
  const simulation::Clock& clock = state_.clock;
  if (settings_.comoving) {
    settings_.comoving->check_span(session, clock);
  } else if (settings_.until < clock.now - clock.slack(clock.now)) {
    throw Error(ErrorKind::bad_option,
                fmt::format("--until {} lies before the bodies' time, which is {}", settings_.until,
                            clock.now));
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
    settings_.forces.pin_vector_target(leapfrog_.report().vector_target);
  }
}

void RunLoop::start() {
  const double began = monitor_.elapsed();
  leapfrog_.start(state_.particles, state_.clock.now);
  monitor_.saw_step(monitor_.elapsed() - began);
  measure();
  state_.initial_energy = totals_.energy();
  state_.layzer_irvine.start(state_.time(), totals_);
  state_.initial_momentum = totals_.momentum;
  const double kinetic = simulation::internal_kinetic_energy(session_.comm(), state_.particles.mass,
                                                             state_.particles.velocity);
  if (const auto warning = settings_.forces.virial_warning(kinetic, totals_.potential)) {
    session_.warn({*warning});
  }
  settings_.forces.describe(session_, leapfrog_.report());
  if (settings_.comoving) {
    settings_.comoving->describe(session_);
  }
}

void RunLoop::begin_in_folder() {
  checkpoint();
  folder_.save_options(to_toml(settings_.record()));
  proceed();
}

void RunLoop::resume(Record unrecorded_options) {
  measure();
  // In this order: options.toml overrules the checkpoint, so a kill must not leave it the older.
  unrecorded_options.merge(settings_.record());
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
  const double earlier_force_seconds = leapfrog_.statistics().force_seconds;
  output_seconds_ = 0;

  NextAction action = NextAction::carry_on;
  while (true) {
    if (exceeds_energy_limit()) {
      action = NextAction::energy_limit;
      break;
    }
    if (clock.has_reached(end)) {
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
    const bool snapshot_is_due = settings_.comoving ? take_comoving_step() : take_step();
    ++steps_;
    monitor_.saw_step(monitor_.elapsed() - step_began);
    add_row();
    if (snapshot_is_due) {
      add_snapshot();
    }

    if (const auto& warnings = leapfrog_.statistics().warnings; warnings.size() > warnings_seen) {
      progress.end_line();
      session_.warn(warnings);
      warnings_seen = warnings.size();
    }
    if (!warned_of_energy && std::abs(energy_error()) > alarming_energy_error) {
      progress.end_line();
      session_.warn(
          {fmt::format("{}, so the orbits are not "
                       "to be trusted; try {}. --max-energy-error stops such a run",
                       energy_error_and_epoch(), energy_remedies())});
      warned_of_energy = true;
    }
    progress.update(clock.now, energy_error());
  }
  if (clock.has_reached(end) && state_.snapshot_time != clock.now) {
    add_snapshot();
  }
  checkpoint();
  step_seconds_ = monitor_.elapsed() - loop_began;
  force_seconds_ = leapfrog_.statistics().force_seconds - earlier_force_seconds;
  return action;
}

bool RunLoop::take_step() {
  simulation::Clock& clock = state_.clock;
  const auto snapshots_due = [&] {
    return settings_.snapshot_every ? clock.intervals(*settings_.snapshot_every) : 0;
  };
  const double due_before = snapshots_due();
  const double begin = clock.now;
  leapfrog_.advance(state_.particles, {begin, clock.tick(settings_.until)});
  measure();
  return snapshots_due() > due_before;
}

bool RunLoop::take_comoving_step() {
  simulation::Clock& clock = state_.clock;
  const double stop = settings_.comoving->next_stop(clock);
  const double begin = clock.now;
  const simulation::Interval interval{begin, clock.tick(stop)};
  leapfrog_.advance(state_.particles, interval);

  double& a = state_.header.cosmology->scale_factor;
  const double earlier_a = std::exchange(a, settings_.comoving->scale_factor(clock.now));
  const simulation::Totals earlier = totals_;
  measure();
  state_.layzer_irvine.add_step(a - earlier_a, earlier, totals_,
                                leapfrog_.softening_work(state_.particles, interval));
  return clock.has_reached(stop);
}

void RunLoop::measure() {
  totals_ = simulation::sum_totals(session_.comm(), state_.particles, leapfrog_.report().threads);
  if (settings_.comoving) {
    totals_ = simulation::peculiar(totals_, state_.time());
  }
  if (!std::isfinite(totals_.energy())) {
    throw Error(ErrorKind::bad_input,
                fmt::format("the energy overflows at time {}", state_.time()));
  }
}

void RunLoop::add_row() {
  const double began = monitor_.elapsed();
  state_.wall_seconds = earlier_wall_seconds_ + began;
  folder_.add_row(state_.time(), totals_, state_.wall_seconds, leapfrog_.report().self_check,
                  settings_.comoving
                      ? std::optional(ComovingColumns{state_.redshift(), energy_error()})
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

double RunLoop::energy_error() const {
  if (settings_.comoving) {
    return state_.layzer_irvine.residual(state_.time(), totals_);
  }
  const double initial = state_.initial_energy;
  return (totals_.energy() - initial) / (initial != 0 ? std::abs(initial) : 1);
}

std::string RunLoop::energy_error_and_epoch() const {
  return fmt::format("the {} is {:+.1e} at {}",
                     settings_.comoving ? "Layzer-Irvine residual" : "energy error", energy_error(),
                     state_.epoch());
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
  int exceeds = std::abs(energy_error()) > *settings_.max_energy_error ? 1 : 0;
  simulation::check_mpi("MPI_Bcast", MPI_Bcast(&exceeds, 1, MPI_INT, 0, session_.comm()));
  return exceeds != 0;
}

void RunLoop::summarise(NextAction action) const {
  const auto& p = totals_.momentum;
  const auto& p0 = state_.initial_momentum;
  const double drift = std::hypot(p[0] - p0[0], p[1] - p0[1], p[2] - p0[2]);
  session_.row(settings_.comoving ? "Layzer-Irvine" : "energy error",
               fmt::format("{:+.1e}", energy_error()));
  session_.row("momentum change", fmt::format("{:.1e} of the sum of m|v|",
                                              drift > 0 ? drift / totals_.momentum_scale : 0));
  const simulation::StepStatistics& statistics = leapfrog_.statistics();
  if (statistics.checked_calls > 0) {
    session_.row("self-check", fmt::format("99th percentile at most {:.1e} ({} evaluations)",
                                           statistics.most_force_error, statistics.checked_calls));
  }
  if (steps_ > 0) {
    session_.row("steps", fmt::format("{} full, shortest dt/{}, {:.1f} forces a body in all",
                                      steps_, std::int64_t{1} << statistics.deepest_level,
                                      static_cast<double>(statistics.forces) /
                                          static_cast<double>(leapfrog_.report().bodies)));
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
