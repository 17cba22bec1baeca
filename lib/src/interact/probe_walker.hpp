// The classic tree walk of one body, through the part of a tree that this rank owns.
//
// Every rank walks the top tree alike. A well-separated top cell counts on the rank that owns its
// first patch, so over all ranks each body is met once, and in the same cell on any layout.
#pragma once

#include <vector>

#include "interact/dual_tree.hpp"
#include "interact/interaction_lists.hpp"

namespace reactio::detail {

template <class Real>
class ProbeWalker {
 public:
  /// Adds this rank's share to the probe's pull, from the whole tree or from below some top cells.
  void walk(const Rules& rules, const Kernels<Real>& kernels, const TreeView<Real>& sources,
            Probe<Real>& probe, std::span<const Index> roots = whole_tree) {
    const Forest<Real>& forest = sources.forest;
    lists_.clear();
    leaves_.clear();
    queue_.clear();
    for (const Index root : roots) {
      if (sources.assignment.holds(sources.top.cells[root])) {
        *queue_.extend(1) = root;
      }
    }
    while (queue_.size() > 0) {
      lists_.clear_close();
      lists_.sort(rules, kernels, probe.node, forest.nodes.data(), queue_.span(),
                  {.graded = true, .mutual = false});
      queue_.clear();
      lists_.for_each_close([&](Index cell) { open(sources, cell); });
    }
    for (std::size_t grade = 0; grade < grades; ++grade) {
      Buffer<Index>& far = lists_.far[grade];
      far.end_at(std::remove_if(far.data(), far.data() + far.size(),
                                [&](Index cell) { return counts_elsewhere(sources, cell); }));
      kernels.by_grade[grade].probe_m2p(rules, probe, forest.arrays(), far.span());
    }
    kernels.probe_p2p(rules, probe, leaves_);
  }

 private:
  static constexpr std::array<Index, 1> whole_tree{0};

  static bool counts_elsewhere(const TreeView<Real>& sources, Index cell) {
    return cell < sources.top.cells.size() &&
           sources.assignment.owner[sources.top.cells[cell].first_patch] != sources.assignment.rank;
  }

  void open(const TreeView<Real>& sources, Index index) {
    const Cell& cell = sources.forest.open(index);
    if (sources.forest.is_leaf(index)) {
      leaves_.push_back(sources.forest.run(index, nullptr));
    } else if (cell.first >= sources.top.cells.size()) {
      append_range(queue_, cell.first, cell.count);
    } else {
      for (auto child = static_cast<Index>(cell.first); child < cell.first + cell.count; ++child) {
        if (sources.assignment.holds(sources.top.cells[child])) {
          *queue_.extend(1) = child;
        }
      }
    }
  }

  InteractionLists lists_;
  Buffer<Index> queue_;
  std::vector<BodyRun<Real>> leaves_;
};

}  // namespace reactio::detail
