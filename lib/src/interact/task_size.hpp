// How long a task will take, roughly, and so in how many parts it is done. Parts change the order
// of sums, so this may depend only on what every rank knows of every patch.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "interact/plan.hpp"

namespace reactio::detail {

/// In bodies of the usual cost. One costs up to four times that where its force is weak beside the
/// pull of its own patch.
template <class Real>
double expected_size(const TreeView<Real>& sinks, Index patch) {
  const Index root = sinks.top.patches[patch].cell;
  const Node<Real>& node = sinks.forest.nodes[root];
  double own_share = 0;
  if (sinks.forest.rules.error_controlled && node.active() && node.mass > 0) {
    const double area = double{node.radius} * node.radius;
    own_share = node.mass / (node.mass + sinks.forest.least_acceleration[root] * area);
  }
  return node.population * (1 + 3 * (own_share > 0 ? own_share : 0));
}

/// By patch. Each part meets the task's partners anew, so tasks are cut no finer than a node's
/// threads need.
template <class Real>
std::vector<Index> count_parts(const TreeView<Real>& sinks, double least_part) {
  constexpr double parts_for_a_node = 200;
  std::vector<double> sizes(sinks.top.patches.size());
  double total = 0;
  for (Index p = 0; p < sizes.size(); ++p) {
    total += sizes[p] = expected_size(sinks, p);
  }
  const double limit = std::max(total / parts_for_a_node, least_part);
  std::vector<Index> parts(sizes.size());
  std::ranges::transform(sizes, parts.begin(), [&](double size) {
    return static_cast<Index>(std::clamp<double>(std::ceil(size / limit), 1, Turn::most_parts));
  });
  return parts;
}

}  // namespace reactio::detail
