// Which bodies need a shorter step. Only counts and minima cross ranks, never a rounded sum, so
// the choice does not depend on the layout.
#pragma once

#include <mpi.h>

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "simulation/particles.hpp"

namespace reactio::simulation {

struct StepRule {
  int levels = 0;      ///< A step may be halved this many times.
  double eta = 0.025;  ///< A body wants a step of at most sqrt(2 eta softening / |a|).
};

struct FastBodies {
  std::vector<std::size_t> mine;
  std::uint64_t count = 0;  ///< Over all ranks.
  std::uint64_t near = 0;   ///< Bodies with two thirds of the limit on |a| or more, over all ranks.
};

/// Each body's |a|, with the external field. `outer` is empty, or what it feels in addition.
std::vector<double> pulls(const Particles& particles, std::span<const Vec3> outer);

/// Sets `growth` from the `pulls` at both ends of a step.
void update_growth(Particles& particles, std::span<const double> before,
                   std::span<const double> after, double dt);

/// Collective. The bodies for which `dt` is too long, with those that may be the cause of it.
FastBodies select_fast(MPI_Comm comm, const Particles& particles, std::span<const double> pull,
                       double dt, double eta, double G,
                       double softening_cap = std::numeric_limits<double>::infinity());

}  // namespace reactio::simulation
