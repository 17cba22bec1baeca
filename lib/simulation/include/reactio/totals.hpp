#pragma once

#include <array>

namespace reactio {

/// Sums over the bodies of all ranks. Their last digits depend on the layout.
///
/// In a comoving run, the energies are those of the peculiar motions and of the density's contrast.
struct Totals {
  double kinetic = 0;
  double potential = 0;  ///< Of the bodies' own gravity.
  double external = 0;   ///< sum m Phi of an external field.
  std::array<double, 3> momentum{};
  std::array<double, 3> angular_momentum{};  ///< About the origin.
  double momentum_scale = 0;                 ///< sum m |v|

  [[nodiscard]] double energy() const { return kinetic + potential + external; }
};

}  // namespace reactio
