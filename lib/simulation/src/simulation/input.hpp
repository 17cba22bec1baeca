// What a host gives to a `Simulation`. Both calls are collective, and throw on every rank.
#pragma once

#include <mpi.h>

#include "reactio/simulation.hpp"
#include "simulation/integrator.hpp"

namespace reactio::simulation {

/// Checks what the solver does not. A body's `identity.place` is its index in the host's arrays.
State checked_state(MPI_Comm comm, const InitialConditions& bodies, const Stepping& stepping,
                    const Options& options, bool has_external);

/// Throws unless all ranks ask for the same time, and the run can get there.
void check_end(MPI_Comm comm, const State& state, const Stepping& stepping, double until);

}  // namespace reactio::simulation
