#include "interact/plan.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include "interact/interaction_lists.hpp"
#include "interact/opener_search.hpp"

namespace reactio::detail {
namespace {

using List = std::vector<Displaced>;

void sort_by_image(List& list) { std::ranges::stable_sort(list, {}, &Displaced::image); }

void sort_and_merge(std::vector<Index>& indices) {
  std::ranges::sort(indices);
  indices.erase(std::unique(indices.begin(), indices.end()), indices.end());
}

/// With the room beyond their end that the kernels need.
std::span<const Index> indices_of(const List& list, Buffer<Index>& indices) {
  indices.resize(list.size());
  std::ranges::transform(list, indices.data(), &Displaced::index);
  return indices.span();
}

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
        long_range_(trees.long_range),
        opener_search_(trees),
        wanted_(top_.cells.size()),
        lenders_(work_.first_patch.size()),
        creditors_(lenders_),
        borrowers_(lenders_),
        debtors_(lenders_) {}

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
      descend(0, roots_from(1), {});
    } else {
      plan_one_sided();
    }
    start_locals(team);
    plan_.lenders = others_in(lenders_);
    plan_.creditors = others_in(creditors_);
    plan_.borrowers = others_in(borrowers_);
    plan_.debtors = others_in(debtors_);
    return std::move(plan_);
  }

 private:
  /// The sources' root in every image from the first on.
  [[nodiscard]] List roots_from(Index first) const {
    const std::size_t images = long_range_ == nullptr ? 1 : long_range_->shifts().size();
    List roots;
    for (Index image = first; image < images; ++image) {
      roots.push_back({0, image});
    }
    return roots;
  }

  /// `partners` are still to be paired with the cell; `visitors` are patches whose tasks took it.
  void descend(Index index, List partners, List visitors) {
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
    const std::span<const Displaced> found = opener_search_.openers(index, visitors);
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
    if (!far.empty() && work_.holds(top_.cells[index])) {
      far_pairs_.push_back({index, std::move(far)});
    }
    return kept;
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

  /// Points start from the sources' root, and a tree code's bodies from their ancestors' siblings.
  void plan_one_sided() {
    const List roots = trees_.mode == Mode::field ? roots_from(0) : List();
    List visitors;
    for (Index p = 0; p < trees_.sinks.top.patches.size(); ++p) {
      const Index root = trees_.sinks.top.patches[p].cell;
      if (!is_active(root)) {
        continue;
      }
      for (const Displaced source : roots) {
        visitors.push_back({p, source.image});
      }
      if (work_.owner[p] == work_.rank) {
        List partners = roots;
        for (Index i = root; trees_.mode != Mode::field && i != 0; i = top_.cells[i].parent) {
          add_siblings(i, partners);
        }
        add_task(p, partners);
        add_contributors(root, {p});
      }
    }
    descend(0, {}, visitors);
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
      add_contributors(index, std::move(patches));
    }
    if (cell.is_patch()) {
      for (const Displaced visitor : visitors) {
        borrowers_[work_.executor[visitor.index]] = true;
      }
      plan_.loans.push_back({index, std::move(visitors)});
    }
  }

  void add_contributors(Index index, std::vector<Index> patches) {
    for (const Index patch : patches) {
      debtors_[work_.executor[patch]] = true;
    }
    plan_.contributors.push_back({index, std::move(patches)});
  }

  /// The partners are in the order of their images.
  void add_task(Index patch, const List& partners) {
    Task task{patch, std::vector<Image>(1), {}, false};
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
    plan_.tasks.push_back(std::move(task));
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
      work_.for_each_holder(cell, [&](int rank) { involve(creditors_, rank); });
    }
    if (cell.is_patch()) {
      involve(lenders_, trees_.sources.assignment.owner[cell.first_patch]);
      return;
    }
    const Displaced visitor{task.patch, image};
    const bool opens = !opener_search_.openers(index, {&visitor, 1}).empty();
    for (Index i = 0; opens && i < cell.children; ++i) {
      reach(task, {cell.first_child + i, image});
    }
  }

  /// Each side of a pair of top cells is evaluated by the ranks that hold it. That repeats a few
  /// interactions, and spares a round of messages among all ranks.
  void start_locals(const Team& team) {
    Forest<Real>& sinks = trees_.sinks.forest;
    const ExpansionKernels<Real>& kernels = trees_.kernels().expansions;
    std::fill_n(sinks.sums.data(), trees_.sinks.top.cells.size() * kernels.local_stride, Real{0});
    for (const auto& [cell, partners] : far_pairs_) {
      if (work_.owner[top_.cells[cell].first_patch] == work_.rank) {
        for (const auto [partner, image] : partners) {
          plan_.top_interactions.cell_cell +=
              std::pair(cell, image) < std::pair(partner, opposite(image)) ? 1 : 0;
        }
      }
    }
    std::erase_if(far_pairs_, [&](const FarPairs& pairs) { return !is_active(pairs.cell); });
    if (long_range_ != nullptr) {
      long_range_->sum_locals(team, work_, far_pairs_);
      return;
    }
    std::vector<Buffer<Index>> indices(team.size());
    team.run(far_pairs_.size(), [&](std::size_t i, std::size_t thread) {
      const auto& [cell, partners] = far_pairs_[i];
      kernels.m2l(
          trees_.rules(),
          {sinks.nodes[cell], sinks.moments_of(cell), &sinks.sums[sinks.cells[cell].locals_at]},
          sinks.arrays(), indices_of(partners, indices[thread]), nullptr, nullptr);
    });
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
  LongRange* long_range_;
  OpenerSearch<Real> opener_search_;
  InteractionLists lists_;
  Buffer<Index> indices_;
  std::vector<bool> wanted_;  ///< By top cell: whether this rank has business at or below it.
  Ranks lenders_;
  Ranks creditors_;
  Ranks borrowers_;
  Ranks debtors_;
  std::vector<FarPairs> far_pairs_;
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
