// One thread's share of the walk through the top tree; see plan.hpp.
#pragma once

#include <algorithm>
#include <bit>
#include <span>
#include <utility>
#include <vector>

#include "interact/interaction_lists.hpp"
#include "interact/opener_search.hpp"
#include "interact/plan.hpp"

namespace reactio::detail {

/// With the room beyond their end that the kernels need.
inline std::span<const Index> indices_of(std::span<const Displaced> list, Buffer<Index>& indices) {
  indices.resize(list.size());
  std::ranges::transform(list, indices.data(), &Displaced::index);
  return indices.span();
}

template <class Real>
class TopWalker {
 public:
  using List = std::vector<Displaced>;

  struct Step {
    Index cell;
    List partners;  ///< Still to be paired with the cell.
    List visitors;  ///< Patches whose tasks took it.
  };

  /// By rank: whether it is in a set.
  using Ranks = std::vector<bool>;

  struct Findings {
    std::vector<Task> tasks;
    std::vector<Visits> contributors;
    std::vector<Loan> loans;
    std::vector<FarPairs> far_pairs;
    std::uint64_t far_count = 0;  ///< Of the pairs that this rank is to report.
    Ranks lenders;
    Ranks creditors;
    Ranks borrowers;
    Ranks debtors;
  };

  /// `wanted` is by top cell: whether this rank has business at or below it. `parts` is by patch.
  TopWalker(const DualTree<Real>& trees, const std::vector<bool>& wanted,
            std::span<const Index> parts)
      : trees_(trees),
        top_(trees.sources.top),
        forest_(trees.sources.forest),
        work_(trees.sinks.assignment),
        long_range_(trees.long_range),
        wanted_(wanted),
        parts_(parts),
        opener_search_(trees) {
    found_.lenders = found_.creditors = found_.borrowers = found_.debtors =
        Ranks(work_.first_patch.size());
  }

  void take(Step step, std::vector<Step>& next) {
    auto& [index, partners, visitors] = step;
    if (!wanted_[index]) {
      return;
    }
    const TopCell& cell = top_.cells[index];
    List kept = pair_up(index, std::move(partners), visitors);
    if (long_range_ != nullptr) {
      sort_by_image(kept);
      sort_by_image(visitors);
    }
    if (trees_.sources.assignment.holds(cell)) {
      note_visitors(index, visitors);
    }
    if (cell.is_patch()) {
      if (trees_.mode == Mode::mutual && work_.executor[cell.first_patch] == work_.rank) {
        add_task(cell.first_patch, kept);
      }
      return;
    }
    const std::span<const Displaced> openers = opener_search_.openers(index, visitors);
    for (Index child = cell.first_child; child < cell.first_child + cell.children; ++child) {
      if (wanted_[child]) {
        Step& below = next.emplace_back(Step{child, kept, List(openers.begin(), openers.end())});
        if (trees_.mode == Mode::mutual) {
          add_siblings(child, below.partners);
        } else if (trees_.mode != Mode::field) {
          add_cousins(child, below.visitors);
        }
      }
    }
  }

  /// Points start from the sources' roots, and a tree code's bodies from their ancestors' siblings.
  void add_one_sided_task(Index patch, List partners) {
    const Index root = trees_.sinks.top.patches[patch].cell;
    for (Index i = root; trees_.mode != Mode::field && i != 0; i = top_.cells[i].parent) {
      add_siblings(i, partners);
    }
    add_task(patch, partners);
    add_contributors(root, {patch});
  }

  Findings& findings() { return found_; }

 private:
  static void sort_by_image(List& list) { std::ranges::stable_sort(list, {}, &Displaced::image); }

  static void sort_and_merge(std::vector<Index>& indices) {
    std::ranges::sort(indices);
    indices.erase(std::unique(indices.begin(), indices.end()), indices.end());
  }

  /// Whether patch a's task takes the pair (a, b). A hash gives each patch half of its pairs,
  /// wherever it lies along the curve.
  static bool takes_pair(Index a, Index b) {
    const std::uint64_t pair = std::uint64_t{std::min(a, b)} << 32 | std::max(a, b);
    return (std::popcount(pair * 0x9E3779B97F4A7C15 >> 24) % 2 == 0) == (a < b);
  }

  /// Settles what can be settled at this cell. Returns the partners for its children or its task.
  List pair_up(Index index, List queue, List& visitors) {
    List far;
    List kept;
    List close;
    while (!queue.empty()) {
      close.clear();
      long_range_ == nullptr ? sort_pairs(index, queue, far, close)
                             : sort_pairs_in_box(index, queue, far, close);
      queue.clear();
      for (const auto [partner, image] : close) {
        // Of a cell and its own image, the one that lies behind leads.
        if (partner == index ? image < opposite(image) : leads(index, partner)) {
          kept.push_back({partner, image});
        } else if (top_.cells[partner].is_patch()) {
          visitors.push_back({top_.cells[partner].first_patch, opposite(image)});
        } else {
          for (Index i = 0; i < top_.cells[partner].children; ++i) {
            queue.push_back({top_.cells[partner].first_child + i, image});
          }
        }
      }
    }
    note_far_pairs(index, std::move(far));
    return kept;
  }

  void note_far_pairs(Index index, List far) {
    const TopCell& cell = top_.cells[index];
    if (far.empty() || !work_.holds(cell)) {
      return;
    }
    if (work_.owner[cell.first_patch] == work_.rank) {
      for (const auto [partner, image] : far) {
        found_.far_count += std::pair(index, image) < std::pair(partner, opposite(image)) ? 1 : 0;
      }
    }
    if (is_active(index)) {
      found_.far_pairs.push_back({index, std::move(far)});
    }
  }

  void sort_pairs(Index index, const List& partners, List& far, List& close) {
    lists_.clear();
    lists_.sort(trees_.rules(), trees_.kernels(), forest_.nodes[index], forest_.nodes.data(),
                indices_of(partners, indices_));
    for (const Index partner : lists_.far[0].span()) {
      far.push_back({partner, 0});
    }
    lists_.for_each_close([&](Index partner) { close.push_back({partner, 0}); });
  }

  void sort_pairs_in_box(Index index, const List& partners, List& far, List& close) const {
    const Node<Real>& node = forest_.nodes[index];
    for (const Displaced partner : partners) {
      if (const Node<Real>& other = forest_.nodes[partner.index]; node.active() || other.active()) {
        (long_range_->well_separated(node, other, partner.image) ? far : close).push_back(partner);
      }
    }
  }

  /// Whether a, not b, is split next or, being a patch, takes the pair as its task. A patch takes
  /// a much narrower top cell whole: in pieces, its many errors would all have one sign.
  [[nodiscard]] bool leads(Index a, Index b) const {
    const Real radius_a = forest_.nodes[a].radius;
    const Real radius_b = forest_.nodes[b].radius;
    const TopCell& cell_a = top_.cells[a];
    const TopCell& cell_b = top_.cells[b];
    if (cell_a.is_patch() && cell_b.is_patch()) {
      return takes_pair(cell_a.first_patch, cell_b.first_patch);
    }
    if (cell_a.is_patch() || cell_b.is_patch()) {
      return cell_a.is_patch() ? radius_a > 2 * radius_b : !(radius_b > 2 * radius_a);
    }
    return std::pair(radius_a, a) > std::pair(radius_b, b);
  }

  void add_siblings(Index index, List& list) const {
    const TopCell& parent = top_.cells[top_.cells[index].parent];
    for (Index i = parent.first_child; i < parent.first_child + parent.children; ++i) {
      if (i != index) {
        list.push_back({i, 0});
      }
    }
  }

  /// The active patches under the cell's siblings.
  void add_cousins(Index index, List& patches) const {
    const TopCell& parent = top_.cells[top_.cells[index].parent];
    for (Index p = parent.first_patch; parent.covers(p); ++p) {
      if (!top_.cells[index].covers(p) && is_active(trees_.sinks.top.patches[p].cell)) {
        patches.push_back({p, 0});
      }
    }
  }

  [[nodiscard]] bool is_active(Index sink) const {
    return trees_.sinks.forest.nodes[sink].active();
  }

  void note_visitors(Index index, List visitors) {
    const TopCell& cell = top_.cells[index];
    if (cell.is_patch() && trees_.mode == Mode::mutual) {
      visitors.push_back({cell.first_patch, 0});
    }
    if (trees_.mode == Mode::mutual && is_active(index)) {
      std::vector<Index> patches(visitors.size());
      std::ranges::transform(visitors, patches.begin(), &Displaced::index);
      sort_and_merge(patches);
      add_contributors(index, patches);
    }
    if (cell.is_patch()) {
      for (const Displaced visitor : visitors) {
        found_.borrowers[work_.executor[visitor.index]] = true;
      }
      found_.loans.push_back({index, std::move(visitors)});
    }
  }

  void add_contributors(Index index, const std::vector<Index>& patches) {
    std::vector<Turn>& turns = found_.contributors.emplace_back(Visits{index, {}}).turns;
    turns.reserve(patches.size());
    for (const Index patch : patches) {
      found_.debtors[work_.executor[patch]] = true;
      for (Index part = 0; part < parts_[patch]; ++part) {
        turns.emplace_back(patch, part);
      }
    }
  }

  /// The partners are in the order of their images.
  void add_task(Index patch, const List& partners) {
    Task task{patch, parts_[patch], std::vector<Image>(1), {}, false};
    const Index root = trees_.sinks.top.patches[patch].cell;
    if (trees_.mode == Mode::mutual) {
      reach(task, {root, 0});
    } else {
      task.accounts.push_back(root);
    }
    Index image = 0;
    for (const Displaced partner : partners) {
      if (std::exchange(image, partner.image) != partner.image) {
        task.images.push_back({long_range_->shifts()[image], {}});
      }
      task.images.back().partners.push_back(partner.index);
      reach(task, partner);
    }
    if (task.images.size() > 1) {
      sort_and_merge(task.accounts);
    }
    found_.tasks.push_back(std::move(task));
  }

  /// Follows a task as far into the top tree as its walk may go.
  void reach(Task& task, Displaced partner) {
    const auto [index, image] = partner;
    const TopCell& cell = top_.cells[index];
    const auto involve = [&](Ranks& peers, int rank) {
      peers[rank] = true;
      task.crosses_ranks = task.crosses_ranks || rank != work_.rank;
    };
    if (trees_.mode == Mode::mutual && is_active(index)) {
      task.accounts.push_back(index);
      work_.for_each_holder(cell, [&](int rank) { involve(found_.creditors, rank); });
    }
    if (cell.is_patch()) {
      involve(found_.lenders, trees_.sources.assignment.owner[cell.first_patch]);
      return;
    }
    const Displaced visitor{task.patch, image};
    const bool opens = !opener_search_.openers(index, {&visitor, 1}).empty();
    for (Index i = 0; opens && i < cell.children; ++i) {
      reach(task, {cell.first_child + i, image});
    }
  }

  const DualTree<Real>& trees_;
  const TopTree& top_;
  const Forest<Real>& forest_;
  const Assignment& work_;
  const LongRange* long_range_;
  const std::vector<bool>& wanted_;
  std::span<const Index> parts_;
  OpenerSearch<Real> opener_search_;
  InteractionLists lists_;
  Buffer<Index> indices_;
  Findings found_;
};

}  // namespace reactio::detail
