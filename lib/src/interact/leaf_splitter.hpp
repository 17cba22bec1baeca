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
  struct FarList {
    Buffer<Index> cells;
    Buffer<BodyMask> choices;
  };
  std::array<FarList, grades> far;

  void sort(const Rules& rules, const Kernels<Real>& kernels, SplitLeaf<Real> leaf, BodyMask chosen,
            const Forest<Real>& forest, bool cells_take_results, std::span<const Index> cells) {
    for (FarList& list : far) {
      list.cells.clear();
      list.choices.clear();
    }
    near_.clear();
    met_.clear();
    for (const Index cell : cells) {
      *met_.extend(1) = {chosen, cell};
    }
    for (std::size_t next = 0; next < met_.size();) {
      const std::size_t end = met_.size();
      kernels.classify_bodies(rules, leaf, forest.nodes.data(), met_.span().subspan(next),
                              cells_take_results);
      for (; next < end; ++next) {
        if (leaf.node.active() || forest.nodes[met_[next].cell].active()) {
          settle(forest, next);
        }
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
  void settle(const Forest<Real>& forest, std::size_t position) {
    const Meeting met = met_[position];
    // Once a leaf is opened for some bodies, summing it for all is as cheap, and siblings stay in
    // one group.
    if (met.far != met.chosen && forest.is_leaf(met.cell)) {
      near_.emplace_back(met.chosen, position);
      return;
    }
    if (met.far != 0) {
      *far[met.grade].cells.extend(1) = met.cell;
      *far[met.grade].choices.extend(1) = met.far;
    }
    if (met.far != met.chosen) {
      const Cell& opened = forest.open(met.cell);
      Meeting* children = met_.extend(opened.count);
      for (Index i = 0; i < opened.count; ++i) {
        children[i] = {met.chosen ^ met.far, static_cast<Index>(opened.first) + i};
      }
    }
  }

  Buffer<Meeting> met_;                                 ///< In order.
  std::vector<std::pair<BodyMask, std::size_t>> near_;  ///< A choice, and a place in `met_`.
  std::vector<Index> group_;
};

}  // namespace reactio::detail
