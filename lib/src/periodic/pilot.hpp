// The few leaves whose field is measured, and what that tells of their neighbours'.
#pragma once

#include <span>
#include <vector>

#include "periodic/rough_field.hpp"

namespace reactio::detail {

/// A leaf that stands for a run of a patch's estimates.
struct PilotLeaf {
  Index leaf;
  std::size_t begin;
  std::size_t end;
};

/// One for each cell of up to `group` bodies that has an active leaf: the nearest to its centre.
template <class Real>
std::vector<PilotLeaf> choose_pilot_leaves(const Forest<Real>& forest, Index root, double group,
                                           std::span<const LeafEstimate> estimates);

struct Measured {
  double least_acceleration;
  double rms_potential;
};

/// Once the leaf's field is complete.
template <class Real>
Measured measure(const Forest<Real>& forest, Index leaf);

}  // namespace reactio::detail
