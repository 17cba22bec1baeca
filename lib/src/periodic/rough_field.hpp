// A first estimate of the field in a periodic box, and of how far it can be trusted.
//
// Distant top cells act through the long-range field, as point masses at the patches. The nearby
// ones and the patch's own leaves act as uniform balls. None of that depends on the layout.
#pragma once

#include <vector>

#include "periodic/long_range.hpp"

namespace reactio::detail {

struct LeafEstimate {
  Index leaf = 0;
  double acceleration = 0;  ///< At its centre.
  double least = 0;         ///< A guess at the least |a| of its bodies.
  double potential = 0;
  /// The error of the balls. It is also the scale of the pulls that cancel: on a lattice, about
  /// that of a plane of bodies.
  double doubt = 0;
};

struct PatchEstimate {
  std::vector<LeafEstimate> leaves;  ///< The active ones, in tree order.
  double doubt = 0;                  ///< Their median.
  bool is_doubtful = false;          ///< Whether most of their estimates are within the noise.
};

inline constexpr LongRange::Accuracy rough_accuracy{5, 0.05};

/// For each of this rank's patches of sinks. `long_range` must have the patches' moments as points.
template <class Real>
std::vector<PatchEstimate> estimate_patches(const Team& team, const DualTree<Real>& trees,
                                            LongRange& long_range);

}  // namespace reactio::detail
