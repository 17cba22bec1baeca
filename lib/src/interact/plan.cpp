#include "interact/plan.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include "interact/interaction_lists.hpp"
#include "interact/opener_search.hpp"

namespace reactio::detail {
namespace {

using List = std::vector<Index>;

/// By rank: whether it is in a set.
using Ranks = std::vector<bool>;

/// Whether patch a's task takes the pair (a, b). A hash gives each patch half of its pairs,
/// wherever it lies along the curve.
bool takes_pair(Index a, Index b) {
  const std::uint64_t pair = std::uint64_t{std::min(a, b)} << 32 | std::max(a, b);
  return (std::popcount(pair * 0x9E3779B97F4A7C15 >> 24) % 2 == 0) == (a < b);
}

template <class Real>
class Planner {
 public:
  explicit Planner(const DualTree<Real>& trees)
      : trees_(trees),
        top_(trees.sources.top),
        forest_(trees.sources.forest),
        work_(trees.sinks.assignment),
        opener_search_(trees),
        wanted_(top_.cells.size()),
        lenders_(work_.first_patch.size()),
        creditors_(lenders_) {}

  Plan plan(const Team& team) {
    for (Index p = 0; p < top_.patches.size(); ++p) {
      if (trees_.sources.assignment.owner[p] == work_.rank ||
          (trees_.mode == Mode::mutual && work_.executor[p] == work_.rank)) {
        for (Index cell = top_.patches[p].cell; !wanted_[cell]; cell = top_.cells[cell].parent) {
          wanted_[cell] = true;
        }
      }
    }
    if (trees_.mode == Mode::mutual) {
      descend(0, {}, {});
    } else {
      plan_one_sided();
    }
    start_locals(team);
    plan_.lenders = others_in(lenders_);
    plan_.creditors = others_in(creditors_);
    plan_.borrowers = others_in(executors_of(plan_.visitors));
    plan_.debtors = others_in(executors_of(plan_.contributors));
    return std::move(plan_);
  }

 private:
  /// `partners` are still to be paired with the cell; `visitors` are patches whose tasks took it.
  void descend(Index index, List partners, List visitors) {
    if (!wanted_[index]) {
      return;
    }
    const TopCell& cell = top_.cells[index];
    const List kept = pair_up(index, std::move(partners), visitors);
    if (trees_.sources.assignment.holds(cell)) {
      note_visitors(index, visitors);
    }
    if (cell.is_patch()) {
      if (trees_.mode == Mode::mutual && work_.executor[cell.first_patch] == work_.rank) {
        add_task(cell.first_patch, kept);
      }
      return;
    }
    const std::span<const Index> found = opener_search_.openers(index, visitors);
    const List openers(found.begin(), found.end());
    for (Index child = cell.first_child; child < cell.first_child + cell.children; ++child) {
      if (wanted_[child]) {
        List child_partners = kept;
        List child_visitors = openers;
        if (trees_.mode == Mode::mutual) {
          add_siblings(child, child_partners);
        } else if (trees_.mode != Mode::field) {
          add_cousins(child, child_visitors);
        }
        descend(child, std::move(child_partners), std::move(child_visitors));
      }
    }
  }

  /// Settles what can be settled at this cell. Returns the partners for its children or its task.
  List pair_up(Index index, List queue, List& visitors) {
    List far;
    List kept;
    while (!queue.empty()) {
      lists_.clear();
      const std::size_t count = queue.size();
      queue.resize(count + trees_.kernels().lanes);
      lists_.sort(trees_.rules(), trees_.kernels(), forest_.nodes[index], forest_.nodes.data(),
                  std::span(queue).first(count));
      std::ranges::copy(lists_.far[0].span(), std::back_inserter(far));
      queue.clear();
      lists_.for_each_close([&](Index partner) {
        if (leads(index, partner)) {
          kept.push_back(partner);
        } else if (top_.cells[partner].is_patch()) {
          visitors.push_back(top_.cells[partner].first_patch);
        } else {
          for (Index i = 0; i < top_.cells[partner].children; ++i) {
            queue.push_back(top_.cells[partner].first_child + i);
          }
        }
      });
    }
    if (!far.empty() && work_.holds(top_.cells[index])) {
      append_all(far_pairs_.emplace_back(index, Buffer<Index>()).second, far);
    }
    return kept;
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
        list.push_back(i);
      }
    }
  }

  /// The active patches under the cell's siblings.
  void add_cousins(Index index, List& patches) const {
    const TopCell& parent = top_.cells[top_.cells[index].parent];
    for (Index p = parent.first_patch; parent.covers(p); ++p) {
      if (!top_.cells[index].covers(p) && is_active(trees_.sinks.top.patches[p].cell)) {
        patches.push_back(p);
      }
    }
  }

  /// Points start from the sources' root, and a tree code's bodies from their ancestors' siblings.
  void plan_one_sided() {
    List active;
    for (Index p = 0; p < trees_.sinks.top.patches.size(); ++p) {
      const Index root = trees_.sinks.top.patches[p].cell;
      if (is_active(root)) {
        active.push_back(p);
      }
      if (is_active(root) && work_.owner[p] == work_.rank) {
        List partners(trees_.mode == Mode::field ? 1 : 0, 0);
        for (Index i = root; trees_.mode != Mode::field && i != 0; i = top_.cells[i].parent) {
          add_siblings(i, partners);
        }
        add_task(p, partners);
        plan_.contributors.push_back({root, {p}});
      }
    }
    descend(0, {}, trees_.mode == Mode::field ? active : List{});
  }

  [[nodiscard]] bool is_active(Index sink) const {
    return trees_.sinks.forest.nodes[sink].active();
  }

  void note_visitors(Index index, List visitors) {
    const TopCell& cell = top_.cells[index];
    if (cell.is_patch() && trees_.mode == Mode::mutual) {
      visitors.push_back(cell.first_patch);
    }
    std::sort(visitors.begin(), visitors.end());
    if (trees_.mode == Mode::mutual && is_active(index)) {
      plan_.contributors.push_back({index, visitors});
    }
    if (cell.is_patch()) {
      plan_.visitors.push_back({index, std::move(visitors)});
    }
  }

  void add_task(Index patch, const List& partners) {
    Task task{patch, {{{}, partners}}, {}, false};
    const Index root = trees_.sinks.top.patches[patch].cell;
    if (trees_.mode == Mode::mutual) {
      reach(task, root);
    } else {
      task.accounts.push_back(root);
    }
    for (const Index partner : partners) {
      reach(task, partner);
    }
    plan_.tasks.push_back(std::move(task));
  }

  /// Follows a task as far into the top tree as its walk may go.
  void reach(Task& task, Index index) {
    const TopCell& cell = top_.cells[index];
    const auto involve = [&](Ranks& peers, int rank) {
      peers[rank] = true;
      task.crosses_ranks = task.crosses_ranks || rank != work_.rank;
    };
    if (trees_.mode == Mode::mutual && is_active(index)) {
      task.accounts.push_back(index);
      work_.for_each_holder(cell, [&](int rank) { involve(creditors_, rank); });
    }
    if (cell.is_patch()) {
      involve(lenders_, trees_.sources.assignment.owner[cell.first_patch]);
      return;
    }
    const bool opens = !opener_search_.openers(index, {&task.patch, 1}).empty();
    for (Index i = 0; opens && i < cell.children; ++i) {
      reach(task, cell.first_child + i);
    }
  }

  /// Each side of a pair of top cells is evaluated by the ranks that hold it. That repeats a few
  /// interactions, and spares a round of messages among all ranks.
  void start_locals(const Team& team) {
    Forest<Real>& sinks = trees_.sinks.forest;
    const ExpansionKernels<Real>& kernels = trees_.kernels().expansions;
    std::fill_n(sinks.sums.data(), trees_.sinks.top.cells.size() * kernels.local_stride, Real{0});
    team.run(far_pairs_.size(), [&](std::size_t i, std::size_t) {
      const auto& [cell, partners] = far_pairs_[i];
      if (is_active(cell)) {
        kernels.m2l(
            trees_.rules(),
            {sinks.nodes[cell], sinks.moments_of(cell), &sinks.sums[sinks.cells[cell].locals_at]},
            sinks.arrays(), partners.span(), nullptr, nullptr);
      }
    });
    for (const auto& pairs : far_pairs_) {
      if (work_.owner[top_.cells[pairs.first].first_patch] == work_.rank) {
        for (const Index partner : pairs.second.span()) {
          plan_.top_interactions.cell_cell += pairs.first < partner ? 1 : 0;
        }
      }
    }
  }

  [[nodiscard]] Ranks executors_of(const std::vector<Visits>& all) const {
    Ranks ranks(work_.first_patch.size());
    for (const Visits& visits : all) {
      for (const Index patch : visits.patches) {
        ranks[work_.executor[patch]] = true;
      }
    }
    return ranks;
  }

  [[nodiscard]] std::vector<int> others_in(const Ranks& ranks) const {
    std::vector<int> others;
    for (int rank = 0; std::cmp_less(rank, ranks.size()); ++rank) {
      if (ranks[rank] && rank != work_.rank) {
        others.push_back(rank);
      }
    }
    return others;
  }

  const DualTree<Real>& trees_;
  const TopTree& top_;
  const Forest<Real>& forest_;
  const Assignment& work_;
  OpenerSearch<Real> opener_search_;
  InteractionLists lists_;
  std::vector<bool> wanted_;  ///< By top cell: whether this rank has business at or below it.
  Ranks lenders_;
  Ranks creditors_;
  std::vector<std::pair<Index, Buffer<Index>>> far_pairs_;
  Plan plan_;
};

}  // namespace

template <class Real>
Plan make_plan(const Team& team, const DualTree<Real>& trees) {
  return Planner<Real>(trees).plan(team);
}

template Plan make_plan(const Team&, const DualTree<float>&);
template Plan make_plan(const Team&, const DualTree<double>&);

}  // namespace reactio::detail
