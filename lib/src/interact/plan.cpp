#include "interact/plan.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

#include "interact/top_walker.hpp"
#include "tree/top_passes.hpp"

namespace reactio::detail {
namespace {

/// By top cell of the sources: whether this rank has business at or below it.
template <class Real>
std::vector<bool> wanted_cells(const DualTree<Real>& trees) {
  const TopTree& top = trees.sources.top;
  const Assignment& work = trees.sinks.assignment;
  std::vector<bool> wanted(top.cells.size());
  for (Index p = 0; p < top.patches.size(); ++p) {
    if (trees.sources.assignment.owner[p] == work.rank ||
        (trees.mode == Mode::mutual && work.executor[p] == work.rank)) {
      for (Index cell = top.patches[p].cell; !wanted[cell]; cell = top.cells[cell].parent) {
        wanted[cell] = true;
      }
    }
  }
  return wanted;
}

/// The sources' root in every image from the first on.
std::vector<Displaced> roots_from(Index first, const LongRange* long_range) {
  const std::size_t images = long_range == nullptr ? 1 : long_range->shifts().size();
  std::vector<Displaced> roots;
  for (Index image = first; image < images; ++image) {
    roots.push_back({0, image});
  }
  return roots;
}

template <class Real>
void walk_top(const Team& team, const DualTree<Real>& trees, std::span<const Index> parts,
              PerThread<TopWalker<Real>>& walkers) {
  using Step = typename TopWalker<Real>::Step;
  const std::vector<bool> wanted = wanted_cells(trees);
  Step first{0, {}, {}};
  if (trees.mode == Mode::mutual) {
    first.partners = roots_from(1, trees.long_range);
  } else {
    const TreeView<Real>& sinks = trees.sinks;
    const auto is_active = [&](Index patch) {
      return sinks.forest.nodes[sinks.top.patches[patch].cell].active();
    };
    const auto roots =
        trees.mode == Mode::field ? roots_from(0, trees.long_range) : std::vector<Displaced>();
    for (Index p = 0; p < sinks.top.patches.size(); ++p) {
      for (std::size_t i = 0; is_active(p) && i < roots.size(); ++i) {
        first.visitors.push_back({p, roots[i].image});
      }
    }
    team.run(sinks.assignment.owned(), [&](std::size_t i, std::size_t thread) {
      if (const Index p = sinks.assignment.begin() + static_cast<Index>(i); is_active(p)) {
        walkers.of(thread, trees, wanted, parts).add_one_sided_task(p, roots);
      }
    });
  }
  walk_downward(team, std::move(first),
                [&](Step step, std::size_t thread, std::vector<Step>& next) {
                  walkers.of(thread, trees, wanted, parts).take(std::move(step), next);
                });
}

/// Each side of a pair of top cells is evaluated by the ranks that hold it. That repeats a few
/// interactions, and spares a round of messages among all ranks.
template <class Real>
void start_locals(const Team& team, const DualTree<Real>& trees, std::span<const FarPairs> pairs) {
  Forest<Real>& sinks = trees.sinks.forest;
  const ExpansionKernels<Real>& kernels = trees.kernels().expansions;
  std::fill_n(sinks.sums.data(), trees.sinks.top.cells.size() * kernels.local_stride, Real{0});
  if (trees.long_range != nullptr) {
    trees.long_range->sum_locals(team, trees.sinks.assignment, pairs);
    return;
  }
  PerThread<Buffer<Index>> indices(team);
  team.run(pairs.size(), [&](std::size_t i, std::size_t thread) {
    const auto& [cell, partners] = pairs[i];
    kernels.m2l(
        trees.rules(),
        {sinks.nodes[cell], sinks.moments_of(cell), &sinks.sums[sinks.cells[cell].locals_at]},
        sinks.arrays(), indices_of(partners, indices[thread]), nullptr, nullptr);
  });
}

}  // namespace

template <class Real>
Plan make_plan(const Team& team, const DualTree<Real>& trees, std::span<const Index> parts) {
  using Findings = typename TopWalker<Real>::Findings;
  PerThread<TopWalker<Real>> walkers(team);
  walk_top(team, trees, parts, walkers);

  const auto gathered = [&]<class T>(std::vector<T> Findings::* list) {
    std::vector<T> all;
    walkers.for_each([&](TopWalker<Real>& walker) {
      std::ranges::move(walker.findings().*list, std::back_inserter(all));
    });
    return all;
  };
  const auto others_in = [&](std::vector<bool> Findings::* set) {
    const Assignment& work = trees.sinks.assignment;
    std::vector<int> others;
    for (int rank = 0; std::cmp_less(rank, work.first_patch.size()); ++rank) {
      bool is_in = false;
      walkers.for_each([&](TopWalker<Real>& walker) { is_in |= (walker.findings().*set)[rank]; });
      if (is_in && rank != work.rank) {
        others.push_back(rank);
      }
    }
    return others;
  };
  Plan plan{gathered(&Findings::tasks),      gathered(&Findings::contributors),
            gathered(&Findings::loans),      others_in(&Findings::lenders),
            others_in(&Findings::borrowers), others_in(&Findings::debtors),
            others_in(&Findings::creditors), {}};
  std::ranges::sort(plan.tasks, {}, &Task::patch);
  walkers.for_each([&](TopWalker<Real>& walker) {
    plan.top_interactions.cell_cell += walker.findings().far_count;
  });
  start_locals(team, trees, gathered(&Findings::far_pairs));
  return plan;
}

void release(const Team& team, Plan& plan) {
  const std::size_t shares = team.size();
  team.run(shares, [&](std::size_t share, std::size_t) {
    const auto clear = [&](auto& list) {
      for (std::size_t i = list.size() * share / shares; i < list.size() * (share + 1) / shares;
           ++i) {
        list[i] = {};
      }
    };
    clear(plan.tasks);
    clear(plan.contributors);
    clear(plan.loans);
  });
}

template Plan make_plan(const Team&, const DualTree<float>&, std::span<const Index>);
template Plan make_plan(const Team&, const DualTree<double>&, std::span<const Index>);

}  // namespace reactio::detail
