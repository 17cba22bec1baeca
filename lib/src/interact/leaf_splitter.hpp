// The walk of a leaf's single bodies through some cells. Each cell carries a choice of the bodies
// that have still to meet it; those that are too close go on to its children.
#pragma once

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include "tree/forest.hpp"

namespace reactio::detail {

template <class Real>
class LeafSplitter {
 public:
  /// Well-separated cells, and from which bodies.
  Buffer<Index> far_cells;
  Buffer<BodyMask> far_choices;

  void sort(const Rules& rules, const Kernels<Real>& kernels, SplitLeaf<Real> leaf,
            const Forest<Real>& forest, bool cells_take_results, std::span<const Index> cells) {
    far_cells.clear();
    far_choices.clear();
    near_.clear();
    met_.clear();
    for (const Index cell : cells) {
      met_.push_back({all_of(leaf.bodies.count), cell});
    }
    for (std::size_t next = 0; next < met_.size(); ++next) {
      const Node<Real>& node = forest.nodes[met_[next].cell];
      if (leaf.node.active() || node.active()) {
        settle(forest, next,
               kernels.far_bodies(rules, leaf, met_[next].chosen, node, cells_take_results));
      }
    }
  }

  /// Visits the leaves to be summed body by body, grouped by their choice of bodies.
  template <class Visit>
  void for_each_near_group(const Visit& visit) {
    std::sort(near_.begin(), near_.end());
    for (auto next = near_.begin(); next != near_.end();) {
      const BodyMask chosen = next->first;
      group_.clear();
      for (; next != near_.end() && next->first == chosen; ++next) {
        group_.push_back(met_[next->second].cell);
      }
      visit(chosen, group_);
    }
  }

 private:
  struct Meeting {
    BodyMask chosen;
    Index cell;
  };

  void settle(const Forest<Real>& forest, std::size_t position, BodyMask far) {
    const auto [chosen, cell] = met_[position];
    // Once a leaf is opened for some bodies, summing it for all is as cheap, and siblings stay in
    // one group.
    if (far != chosen && forest.is_leaf(cell)) {
      near_.emplace_back(chosen, position);
      return;
    }
    if (far != 0) {
      *far_cells.extend(1) = cell;
      *far_choices.extend(1) = far;
    }
    if (far != chosen) {
      const Cell& opened = forest.open(cell);
      for (Index i = 0; i < opened.count; ++i) {
        met_.push_back({chosen ^ far, static_cast<Index>(opened.first) + i});
      }
    }
  }

  std::vector<Meeting> met_;                            ///< In order.
  std::vector<std::pair<BodyMask, std::size_t>> near_;  ///< A choice, and a place in `met_`.
  std::vector<Index> group_;
};

}  // namespace reactio::detail
