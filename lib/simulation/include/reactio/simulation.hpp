// The integrator of `reactio run`: a leapfrog with individual steps that conserves momentum.
#pragma once

#include <mpi.h>

#include <array>
#include <cstddef>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "reactio/expansion.hpp"
#include "reactio/reactio.hpp"
#include "reactio/totals.hpp"

namespace reactio {

/// This rank's bodies, which are copied. A rank may have none.
struct InitialConditions {
  std::size_t count = 0;
  Vectors position{};
  Vectors velocity{};  ///< Optional: at rest.
  Scalars mass{};
  Scalars softening{};  ///< Optional, in place of `Options::softening`.
  double time = 0;
};

inline constexpr int max_levels = 30;

/// Every rank must pass the same.
struct Stepping {
  double dt = 0;       ///< The full step. Above zero, in either direction of time.
  int levels = 0;      ///< A body may halve it this many times.
  double eta = 0.025;  ///< With levels, a body's step is at most sqrt(2 eta softening / |a|).
  /// Makes the run comoving, in `Options::box`. Times are then scale factors, `dt` is a step in
  /// ln a, and velocities are a^2 dx/dt.
  std::optional<Expansion> expansion{};
  /// Comoving softening lengths are cut to this over a.
  double max_physical_softening = std::numeric_limits<double>::infinity();
};

/// Sets the acceleration at each position and, if it is known, the potential. Both come as zeros.
///
/// It is called on any rank for any bodies, so it must not communicate, and must be the same
/// function on all ranks. It is never called for no bodies.
using ExternalField =
    std::function<void(std::span<const std::array<double, 3>> position, double time,
                       std::span<std::array<double, 3>> acceleration, std::span<double> potential)>;

/// Where `Simulation::get` writes. Each is optional.
struct BodiesOut {
  VectorsOut position{};
  VectorsOut velocity{};
  VectorsOut acceleration{};  ///< This and the potential are due to the other bodies alone.
  ScalarsOut potential{};
};

/// Calls are collective unless marked local. If one throws, it does so on every rank, and leaves
/// the simulation at its last full step. What the external field throws comes out as it is on the
/// rank where that happened, and as an Error on the others.
class REACTIO_API Simulation {
 public:
  /// Evaluates the first forces. Works on a duplicate of `comm`.
  Simulation(MPI_Comm comm, const InitialConditions& bodies, const Stepping& stepping,
             const Options& options = {}, ExternalField external = {});
  /// For this process alone. Never calls MPI.
  Simulation(const InitialConditions& bodies, const Stepping& stepping, const Options& options = {},
             ExternalField external = {});
  Simulation(Simulation&&) noexcept;
  Simulation& operator=(Simulation&&) noexcept;
  Simulation(const Simulation&) = delete;
  Simulation& operator=(const Simulation&) = delete;
  /// Collective while MPI runs, and harmless after it has been finalised.
  ~Simulation();

  /// To this time, which may be an earlier one. Full steps end at the start plus a multiple of
  /// `dt`, and the last is shortened.
  void advance(double until);

  /// One full step of `advance`. Returns false, and takes none, once the time has come.
  bool step(double until);

  /// The bodies that this rank gave, in their order.
  void get(const BodiesOut& bodies) const;

  /// Local, as are the rest.
  [[nodiscard]] double time() const;
  [[nodiscard]] Totals totals() const;
  /// (E - E0) / |E0|. In a comoving run, the residual of the Layzer-Irvine equation.
  [[nodiscard]] double energy_error() const;
  /// Of the last evaluation of all bodies.
  [[nodiscard]] const Report& report() const;
  /// Those of all evaluations so far. Complete on rank 0.
  [[nodiscard]] const std::vector<std::string>& warnings() const;

  /// As `Solver::interrupt_when`, and for one rank too.
  void interrupt_when(std::function<bool()> should_stop);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace reactio
