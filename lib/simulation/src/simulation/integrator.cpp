#include "simulation/integrator.hpp"

#include <cmath>
#include <cstdint>
#include <sstream>
#include <utility>

#include "simulation/ranks.hpp"
#include "simulation/totals.hpp"

namespace reactio::simulation {
namespace {

/// Collective. Near a lattice the solver would take doubles, and twice the time, for the sake of
/// the bodies' potentials. A comoving run needs only their sum, and floats hold that and the
/// forces.
std::optional<Precision> precision_of_whole_set(MPI_Comm comm, const Options& options,
                                                bool comoving, std::uint64_t bodies) {
  constexpr double least_tolerance = 3e-4;
  constexpr std::uint64_t least_bodies = 10'000;  // Fewer cost little in any precision.
  reduce(comm, &bodies, 1, MPI_UINT64_T, MPI_SUM);
  const bool floats_serve = comoving && options.precision == Precision::automatic &&
                            options.tolerance >= least_tolerance && bodies >= least_bodies;
  return floats_serve ? std::optional(Precision::mixed) : std::nullopt;
}

}  // namespace

Integrator::Integrator(MPI_Comm comm, State& state, const Options& options,
                       const Stepping& stepping, ExternalField external)
    : comm_(comm),
      state_(state),
      comoving_(stepping.expansion.has_value()),
      leapfrog_(comm, options, state.own_softening, {stepping.levels, stepping.eta},
                {stepping.expansion, stepping.max_physical_softening},
                precision_of_whole_set(comm, options, comoving_, state.particles.size()),
                std::move(external)) {}

void Integrator::start() {
  leapfrog_.start(state_.particles, state_.clock.now);
  measure();
  state_.initial_energy = totals_.energy();
  state_.layzer_irvine.start(state_.time, totals_);
  state_.initial_momentum = totals_.momentum;
}

void Integrator::measure() {
  totals_ = sum_totals(comm_, state_.particles, report().threads);
  if (comoving_) {
    totals_ = peculiar(totals_, state_.time);
  }
  if (!std::isfinite(totals_.energy())) {
    std::ostringstream message;
    message << "the energy overflows at time " << state_.time;
    throw Error(ErrorKind::bad_input, message.str());
  }
}

void Integrator::step(double until) {
  Clock& clock = state_.clock;
  const double stop = reading_at(until, comoving_);
  const double begin = clock.now;
  const Interval interval{begin, clock.tick(stop)};
  leapfrog_.advance(state_.particles, interval);

  const double earlier_time = state_.time;
  state_.time = clock.now == stop ? until : comoving_ ? std::exp(clock.now) : clock.now;
  const Totals earlier = totals_;
  measure();
  if (comoving_) {
    state_.layzer_irvine.add_step(state_.time - earlier_time, earlier, totals_,
                                  leapfrog_.softening_work(state_.particles, interval));
  }
}

double Integrator::energy_error() const {
  if (comoving_) {
    return state_.layzer_irvine.residual(state_.time, totals_);
  }
  const double initial = state_.initial_energy;
  return (totals_.energy() - initial) / (initial != 0 ? std::abs(initial) : 1);
}

}  // namespace reactio::simulation
