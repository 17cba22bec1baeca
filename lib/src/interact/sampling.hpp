// The bodies on which a call measures its own error. They depend on the tree alone.
//
// Samples lie evenly along the curve. Within a leaf they favour the outer bodies, where a local
// expansion is worst, and weigh less in return. So a hundred tell as much of the 99th percentile as
// several hundred taken evenly.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "interact/dual_tree.hpp"
#include "support/team.hpp"

namespace reactio::detail {

/// Nothing but doubles, so that ranks can pool their samples by a sum.
struct Sample {
  Vec3 position;
  Vec3 acceleration;  ///< As the call found it.
  double softening;
  double weight;              ///< In proportion to the bodies that it stands for.
  double least_acceleration;  ///< Of its leaf: the caller's, or else the estimate.
  double acc_weight;          ///< Of its leaf, as is the next.
  double pot_weight;
};

/// From this rank's patches, once they are collected: one of every `spacing` active bodies.
/// With `doubt_estimates`, more where |a| came out below its estimate, as errors then run high.
template <class Real>
std::vector<Sample> choose_samples(const Team& team, const TreeView<Real>& tree, double spacing,
                                   bool doubt_estimates);

struct WeighedError {
  double error;
  double weight;
};

ErrorEstimate summarise_errors(std::span<WeighedError> errors);

}  // namespace reactio::detail
