#pragma once

#include <mpi.h>

#include "simulation/particles.hpp"

namespace reactio::simulation {

/// The last digits depend on the layout, so these must never steer a run.
struct Totals {
  double kinetic = 0;
  double potential = 0;
  Vec3 momentum{};
  Vec3 angular_momentum{};    ///< About the origin.
  double momentum_scale = 0;  ///< sum m |v|

  [[nodiscard]] double energy() const { return kinetic + potential; }
};

/// Collective.
Totals sum_totals(MPI_Comm comm, const Particles& particles, int threads);

}  // namespace reactio::simulation
