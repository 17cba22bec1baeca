#include "reactio/simulation.hpp"

#include <algorithm>
#include <utility>

#include "simulation/input.hpp"
#include "simulation/integrator.hpp"
#include "simulation/ranks.hpp"

namespace reactio {
namespace {

void put(const VectorsOut& to, std::size_t body, const simulation::Vec3& value) {
  for (std::size_t c = 0; to && c < 3; ++c) {
    to.set(body, c, value[c]);
  }
}

}  // namespace

struct Simulation::State {
  State(std::optional<MPI_Comm> given, const InitialConditions& bodies, const Stepping& steps,
        const Options& options, ExternalField external)
      : comm(given),
        stepping(steps),
        count(bodies.count),
        now(simulation::checked_state(comm, bodies, stepping, options, bool(external))),
        integrator(comm, now, options, stepping, std::move(external)) {
    integrator.start();
  }

  /// The external field, or an interrupt's function, could call back.
  void require_idle() const {
    if (stepping_now) {
      throw Error(ErrorKind::bad_input, "the simulation is in the middle of a step");
    }
    if (comm != MPI_COMM_NULL && !detail::mpi_runs()) {
      throw Error(ErrorKind::bad_input, "MPI has been finalised");
    }
  }

  void step_or_undo(double until) {
    simulation::on_all_ranks(comm, [&] { before_step = now; });
    stepping_now = true;
    try {
      integrator.step(until);
    } catch (...) {
      stepping_now = false;
      std::swap(now, before_step);
      integrator.measure();
      throw;
    }
    stepping_now = false;
  }

  simulation::OwnCommunicator comm;
  Stepping stepping;
  std::size_t count;  ///< Of the bodies that this rank gave.
  simulation::State now;
  simulation::State before_step;
  simulation::Integrator integrator;
  bool stepping_now = false;
};

Simulation::Simulation(MPI_Comm comm, const InitialConditions& bodies, const Stepping& stepping,
                       const Options& options, ExternalField external)
    : state_(std::make_unique<State>(comm, bodies, stepping, options, std::move(external))) {}

Simulation::Simulation(const InitialConditions& bodies, const Stepping& stepping,
                       const Options& options, ExternalField external)
    : state_(
          std::make_unique<State>(std::nullopt, bodies, stepping, options, std::move(external))) {}

Simulation::Simulation(Simulation&&) noexcept = default;
Simulation& Simulation::operator=(Simulation&&) noexcept = default;
Simulation::~Simulation() = default;

void Simulation::advance(double until) {
  while (step(until)) {
  }
}

bool Simulation::step(double until) {
  State& state = *state_;
  state.require_idle();
  simulation::check_end(state.comm, state.now, state.stepping, until);
  if (state.now.clock.is_at(simulation::reading_at(until, state.stepping.expansion.has_value()))) {
    return false;
  }
  state.step_or_undo(until);
  return true;
}

void Simulation::get(const BodiesOut& bodies) const {
  const State& state = *state_;
  state.require_idle();
  simulation::Particles returned;
  std::vector<int> homes;
  const bool alone = simulation::ranks_in(state.comm) == 1;
  simulation::on_all_ranks(state.comm, [&] {
    if (std::min({bodies.position.size(), bodies.velocity.size(), bodies.acceleration.size(),
                  bodies.potential.size()}) < state.count) {
      throw Error(ErrorKind::bad_input, "an array is shorter than the count of bodies");
    }
    if (!alone) {
      returned = state.now.particles;
      homes.resize(returned.size());
      std::ranges::transform(returned.identity, homes.begin(), &simulation::Identity::home);
    }
  });
  if (!alone) {
    simulation::migrate(state.comm, returned, homes);
  }
  const simulation::Particles& mine = alone ? state.now.particles : returned;
  for (std::size_t i = 0; i < mine.size(); ++i) {
    const std::size_t place = mine.identity[i].place;
    put(bodies.position, place, mine.position[i]);
    put(bodies.velocity, place, mine.velocity[i]);
    put(bodies.acceleration, place, mine.acceleration[i]);
    if (bodies.potential) {
      bodies.potential.set(place, 0, mine.potential[i]);
    }
  }
}

double Simulation::time() const { return state_->now.time; }

Totals Simulation::totals() const { return state_->integrator.totals(); }

double Simulation::energy_error() const { return state_->integrator.energy_error(); }

const Report& Simulation::report() const { return state_->integrator.report(); }

const std::vector<std::string>& Simulation::warnings() const {
  return state_->integrator.statistics().warnings;
}

void Simulation::interrupt_when(std::function<bool()> should_stop) {
  state_->require_idle();
  state_->integrator.interrupt_when(std::move(should_stop));
}

}  // namespace reactio
