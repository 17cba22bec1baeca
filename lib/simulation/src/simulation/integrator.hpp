// Full steps of the leapfrog along a clock, with the account of the energy. The command and
// `Simulation` both run on this, so they give the same bits.
#pragma once

#include <mpi.h>

#include <functional>

#include "reactio/simulation.hpp"
#include "simulation/clock.hpp"
#include "simulation/layzer_irvine.hpp"
#include "simulation/leapfrog.hpp"

namespace reactio::simulation {

/// All that a run needs to go on.
struct State {
  Particles particles{};
  bool own_softening = false;  ///< The bodies do not share one length.
  Clock clock{};               ///< Counts ln a in a comoving run.
  double time = 0;             ///< The clock's reading; or a, which exp(ln a) would round.
  double initial_energy = 0;
  Vec3 initial_momentum{};
  LayzerIrvine layzer_irvine{};  ///< If the run is comoving.
};

/// The calls that are not const are collective. One that throws may leave the state in mid-step.
class Integrator {
 public:
  /// The state must outlive this.
  Integrator(MPI_Comm comm, State& state, const Options& options, const Stepping& stepping,
             ExternalField external = {});

  /// For a new run: the first forces and totals.
  void start();
  /// For a state that has been read back or restored.
  void measure();
  /// One full step towards this time, which the clock must not be at.
  void step(double until);

  [[nodiscard]] const Totals& totals() const { return totals_; }
  /// In a comoving run, the Layzer-Irvine residual.
  [[nodiscard]] double energy_error() const;
  [[nodiscard]] const Report& report() const { return leapfrog_.report(); }
  [[nodiscard]] const StepStatistics& statistics() const { return leapfrog_.statistics(); }

  void interrupt_when(std::function<bool()> should_stop) {
    leapfrog_.interrupt_when(std::move(should_stop));
  }

 private:
  MPI_Comm comm_;
  State& state_;
  bool comoving_;
  Leapfrog leapfrog_;
  Totals totals_;
};

}  // namespace reactio::simulation
