#pragma once

#include <mpi.h>

#include <span>

#include "reactio/totals.hpp"
#include "simulation/particles.hpp"

namespace reactio::simulation {

/// Collective. The last digits depend on the layout, so they may stop a run but must never steer
/// it.
Totals sum_totals(MPI_Comm comm, const Particles& particles, int threads);

/// Collective. In the centre-of-mass frame; exactly zero if the bodies move as one, or have no
/// mass.
double internal_kinetic_energy(MPI_Comm comm, std::span<const double> mass,
                               std::span<const Vec3> velocity);

}  // namespace reactio::simulation
