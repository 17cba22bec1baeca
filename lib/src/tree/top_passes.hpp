// Passes through the top tree on all threads. The cells of one level are independent of each other.
#pragma once

#include <iterator>
#include <utility>
#include <vector>

#include "support/team.hpp"
#include "tree/top_tree.hpp"

namespace reactio::detail {

/// The cells for which `wanted(index)` holds, by their depth. The root comes first.
template <class Wanted>
std::vector<std::vector<Index>> cells_by_level(const TopTree& top, const Wanted& wanted) {
  std::vector<std::vector<Index>> levels;
  std::vector<Index> depth(top.cells.size());
  for (Index i = 0; i < top.cells.size(); ++i) {
    depth[i] = i == 0 ? 0 : depth[top.cells[i].parent] + 1;
    if (wanted(i)) {
      levels.resize(std::max<std::size_t>(levels.size(), depth[i] + 1));
      levels[depth[i]].push_back(i);
    }
  }
  return levels;
}

/// Calls visit(index) for each wanted cell, after its parent.
template <class Wanted, class Visit>
void pass_downward(const Team& team, const TopTree& top, const Wanted& wanted, const Visit& visit) {
  for (const std::vector<Index>& level : cells_by_level(top, wanted)) {
    team.run(level.size(), [&](std::size_t i, std::size_t) { visit(level[i]); });
  }
}

/// Calls visit(index) for each wanted cell, after its children.
template <class Wanted, class Visit>
void pass_upward(const Team& team, const TopTree& top, const Wanted& wanted, const Visit& visit) {
  for (auto levels = cells_by_level(top, wanted); !levels.empty(); levels.pop_back()) {
    team.run(levels.back().size(), [&](std::size_t i, std::size_t) { visit(levels.back()[i]); });
  }
}

/// A walk in which each step, take(step, thread, next), appends those that follow from it to
/// `next`. The steps of one level come in no fixed order.
template <class Step, class Take>
void walk_downward(const Team& team, Step first, const Take& take) {
  std::vector<Step> level;
  level.push_back(std::move(first));
  PerThread<std::vector<Step>> next(team);
  while (!level.empty()) {
    team.run(level.size(), [&](std::size_t i, std::size_t thread) {
      take(std::move(level[i]), thread, next[thread]);
    });
    level.clear();
    next.for_each([&](std::vector<Step>& steps) {
      std::ranges::move(steps, std::back_inserter(level));
      steps.clear();
    });
  }
}

}  // namespace reactio::detail
