#pragma once

#include <mpi.h>

#include <span>

#include "simulation/particles.hpp"

namespace reactio::simulation {

/// The last digits depend on the layout, so these may stop a run but must never steer it.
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

/// Collective. In the centre-of-mass frame; exactly zero if the bodies move as one, or have no
/// mass.
double internal_kinetic_energy(MPI_Comm comm, std::span<const double> mass,
                               std::span<const Vec3> velocity);

}  // namespace reactio::simulation
