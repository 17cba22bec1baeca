#pragma once

#include "reactio/options.hpp"

namespace reactio::detail {

/// The kernel's scale h over the Plummer-equivalent length. Also h g(0), since g(0) = 1 / epsilon.
constexpr double scale_per_length(Kernel kernel) {
  switch (kernel) {
    case Kernel::p1:
      return 1.5;
    case Kernel::biweight:
      return 35.0 / 16;
    case Kernel::spline:
      return 2.8;
    default:
      return 1;
  }
}

/// -h^3 g''(0): the tidal field at a body's centre.
constexpr double central_curvature(Kernel kernel) {
  switch (kernel) {
    case Kernel::p1:
      return 2.5;
    case Kernel::biweight:
      return 35.0 / 8;
    case Kernel::spline:
      return 32.0 / 3;
    default:
      return 1;
  }
}

/// Whether the kernel is exactly Newtonian beyond h.
constexpr bool is_compact(Kernel kernel) {
  return kernel == Kernel::biweight || kernel == Kernel::spline;
}

}  // namespace reactio::detail
