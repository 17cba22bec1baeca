// The expanding background of a cosmological box.
#pragma once

#include "reactio/export.hpp"

namespace reactio {

/// Matter, a cosmological constant and smooth radiation. Curvature follows from their sum.
struct REACTIO_API Expansion {
  double H0 = 1;  ///< In the bodies' unit of velocity over their unit of length.
  double omega_matter = 1;
  double omega_lambda = 0;
  double omega_radiation = 0;

  [[nodiscard]] double omega_curvature() const {
    return 1 - omega_matter - omega_lambda - omega_radiation;
  }

  /// H(a). NaN at scale factors that this universe never has.
  [[nodiscard]] double hubble(double a) const;

  /// Whether H stays positive between two values of ln a.
  [[nodiscard]] bool expands(double from, double to) const;

  /// The integral of dt / a^power from ln a = `begin` to `begin + length`, to round-off.
  [[nodiscard]] double integral(int power, double begin, double length) const;
};

}  // namespace reactio
