// The walk of a leaf's single bodies through some cells. Each cell carries a choice of the bodies
// that have still to meet it; those that are too close go on to its children.
#pragma once

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include "interact/sorter.hpp"
#include "tree/forest.hpp"

namespace reactio::detail {

template <class Real>
class LeafSplitter {
 public:
  /// Well-separated cells, and from which bodies.
  Buffer<Index> far_cells;
  Buffer<Choice<Real>> far_choices;

  /// Makes nodes of as many of the leaf's bodies as a choice can hold, from `first` on.
  void start(const Rules& rules, const Node<Real>& leaf, const BodyRun<Real>& run,
             std::size_t first) {
    bodies_.assign(std::min(run.count - first, BodyNodes<Real>::most), leaf);
    for (std::size_t i = 0; i < bodies_.size(); ++i) {
      const auto column = [&](std::size_t c) { return run.columns[c * run.count + first + i]; };
      Node<Real>& body = bodies_[i];
      body.set_centre({column(0), column(1), column(2)});
      body.mass = static_cast<Real>(column(3));
      body.radius = body.roughness = 0;
      if (rules.softening_varies) {
        body.least_softening = body.most_softening = static_cast<Real>(column(4));
      }
    }
  }

  [[nodiscard]] std::span<const Node<Real>> bodies() const { return bodies_; }

  void sort(const Rules& rules, const Kernels<Real>& kernels, const Forest<Real>& forest,
            bool cells_take_results, std::span<const Index> cells) {
    far_cells.clear();
    far_choices.clear();
    near_.clear();
    cells_.clear();
    choices_.clear();
    append_all(cells_, cells);
    std::fill_n(choices_.extend(cells.size()), cells.size(),
                static_cast<Choice<Real>>(all_of(bodies_.size())));
    for (std::size_t done = 0; done < cells_.size();) {
      const std::size_t count = cells_.size() - done;
      found_.resize(count);
      kernels.far_bodies(rules, bodies_, forest.nodes.data(), cells_.span().subspan(done),
                         cells_take_results, &choices_[done], found_.data());
      for (std::size_t i = 0; i < count; ++i, ++done) {
        settle(forest, done, found_[i]);
      }
    }
  }

  /// Visits the leaves to be summed body by body, grouped by their choice of bodies.
  template <class Visit>
  void for_each_near_group(const Visit& visit) {
    std::sort(near_.begin(), near_.end());
    for (auto next = near_.begin(); next != near_.end();) {
      const Choice<Real> chosen = next->first;
      group_.clear();
      for (; next != near_.end() && next->first == chosen; ++next) {
        group_.push_back(cells_[next->second]);
      }
      visit(chosen, group_);
    }
  }

 private:
  void settle(const Forest<Real>& forest, std::size_t position, Choice<Real> far) {
    const Index cell = cells_[position];
    const Choice<Real> chosen = choices_[position];
    if (!bodies_[0].active() && !forest.nodes[cell].active()) {
      return;
    }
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
    if (far == chosen) {
      return;
    }
    const Cell& opened = forest.open(cell);
    append_range(cells_, opened.first, opened.count);
    std::fill_n(choices_.extend(opened.count), max_children, chosen ^ far);
  }

  std::vector<Node<Real>> bodies_;
  Buffer<Index> cells_;  ///< All that were met, in order.
  Buffer<Choice<Real>> choices_;
  Buffer<Choice<Real>> found_;
  std::vector<std::pair<Choice<Real>, std::size_t>> near_;  ///< A choice, and a place in `cells_`.
  std::vector<Index> group_;
};

}  // namespace reactio::detail
