// The energy equation of an expanding box. With K the energy of the peculiar motions and W that of
// the density's contrast,
//
//     d[a (K + W)] = -K da + (what a change of the comoving softening does to a W).
//
// In this form the part of W that goes as 1/a, which is most of it near a lattice, drops out of the
// quadrature.
#pragma once

#include <algorithm>
#include <cmath>

#include "simulation/totals.hpp"

namespace reactio::simulation {

/// From sums over p = a^2 dx/dt and the comoving potential. The momenta stay those of p.
inline Totals peculiar(Totals comoving, double a) {
  comoving.kinetic /= a * a;
  comoving.potential /= a;
  return comoving;
}

/// All totals are `peculiar` ones.
struct LayzerIrvine {
  double expected = 0;  ///< a (K + W) by the equation.

  void start(double a, const Totals& totals) { expected = a * totals.energy(); }

  /// By the trapezoidal rule, which is exact for linear growth while matter dominates.
  void add_step(double da, const Totals& before, const Totals& after, double softening_work) {
    expected += softening_work - (before.kinetic + after.kinetic) / 2 * da;
  }

  /// The error of K + W, over the larger of K and |W|. Either alone may be zero.
  [[nodiscard]] double residual(double a, const Totals& totals) const {
    const double scale = a * std::max(totals.kinetic, std::abs(totals.potential));
    return scale > 0 ? (a * totals.energy() - expected) / scale : 0;
  }
};

}  // namespace reactio::simulation
