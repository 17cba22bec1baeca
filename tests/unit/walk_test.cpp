// The vector walk against the four rules of Dehnen (2000), as plain recursion.
#include <gtest/gtest.h>

#include <algorithm>
#include <bit>
#include <map>
#include <set>

#include "interact/task_size.hpp"
#include "unit/built_tree.hpp"

namespace reactio::detail {
namespace {

constexpr Index no_cell = ~Index{0};

/// A cell or a single body. Bodies are numbered in tree order, so a node's are a range.
struct PlainNode {
  Index cell;
  Vec3 centre;
  double radius;
  std::size_t begin;
  std::size_t end;
  std::vector<PlainNode> parts{};
};

PlainNode plain_tree(const Forest<double>& forest, Index cell, std::size_t begin) {
  PlainNode node{cell, forest.nodes[cell].centre(), forest.nodes[cell].radius, begin, begin};
  for (Index i = 0; i < forest.cells[cell].count; ++i) {
    node.parts.push_back(
        forest.is_leaf(cell)
            ? PlainNode{no_cell, forest.position(cell, i), 0, node.end, node.end + 1}
            : plain_tree(forest, static_cast<Index>(forest.cells[cell].first) + i, node.end));
    node.end = node.parts.back().end;
  }
  return node;
}

/// What a walk did.
struct Coverage {
  std::size_t bodies;
  std::vector<std::uint8_t> times = std::vector<std::uint8_t>(bodies * bodies);  ///< j acted on i.
  std::set<std::pair<Index, Index>> cell_pairs{};

  void act(const PlainNode& sink, const PlainNode& source) {
    for (std::size_t i = sink.begin; i < sink.end; ++i) {
      for (std::size_t j = source.begin; j < source.end; ++j) {
        times[i * bodies + j] += i != j ? 1 : 0;
      }
    }
    if (sink.cell != no_cell && source.cell != no_cell) {
      cell_pairs.emplace(sink.cell, source.cell);
    }
  }
};

bool well_separated(const PlainNode& a, const PlainNode& b, double theta) {
  return length(a.centre - b.centre) > (a.radius + b.radius) / theta;
}

void plain_walk(const PlainNode& a, const PlainNode& b, double theta, Coverage& coverage) {
  if (&a == &b) {  // A cell's interaction with itself is that of all pairs of its parts.
    for (std::size_t i = 0; i < a.parts.size(); ++i) {
      for (std::size_t j = i; j < a.parts.size(); ++j) {
        plain_walk(a.parts[i], a.parts[j], theta, coverage);
      }
    }
  } else if ((a.parts.empty() && b.parts.empty())  // Two bodies interact directly,
             || well_separated(a, b, theta)) {     // and well-separated nodes by expansion.
    coverage.act(a, b);
    coverage.act(b, a);
  } else {  // Otherwise the larger is split.
    const bool split_a = b.parts.empty() || (!a.parts.empty() && a.radius >= b.radius);
    for (const PlainNode& part : (split_a ? a : b).parts) {
      plain_walk(part, split_a ? b : a, theta, coverage);
    }
  }
}

/// Stands in for the interaction kernels, and notes what they are asked to do.
class Recorder {
 public:
  Recorder(Forest<double>& forest, const PlainNode& root) : coverage{root.end}, forest_(forest) {
    present = this;
    enrol(root);
    forest.kernels.p2p = p2p;
    for (ExpansionKernels<double>& kernels : forest.kernels.by_grade) {
      kernels.m2l = m2l;
      kernels.m2p_p2l = m2p_p2l;
    }
    forest.kernels.expansions = forest.kernels.by_grade[0];
  }

  Coverage coverage;
  std::size_t too_close = 0;  ///< Expansions between nodes that are not well separated.

 private:
  void enrol(const PlainNode& node) {
    cells_[node.cell] = &node;
    if (forest_.is_leaf(node.cell)) {
      leaves_[forest_.column(node.cell, 0)] = &node;
      return;
    }
    std::ranges::for_each(node.parts, [&](const PlainNode& part) { enrol(part); });
  }

  void meet(const PlainNode& a, bool acts_on_a, const PlainNode& b, bool acts_on_b) {
    if (acts_on_a) {
      coverage.act(a, b);
    }
    if (acts_on_b) {
      coverage.act(b, a);
    }
  }

  void expand(const PlainNode& a, bool acts_on_a, const PlainNode& b, bool acts_on_b) {
    meet(a, acts_on_a, b, acts_on_b);
    too_close += well_separated(a, b, forest_.rules.theta * (1 + 1e-12)) ? 0 : 1;
  }

  static void m2l(const Rules& /*rules*/, CellRef<double> sink, CellArrays<double> cells,
                  std::span<const Index> partners, double* reactions, const Index* /*slots*/) {
    const auto cell = static_cast<std::size_t>(sink.moments - cells.moments) / cells.moment_stride;
    for (const Index partner : partners) {
      present->expand(*present->cells_.at(static_cast<Index>(cell)), true,
                      *present->cells_.at(partner), reactions != nullptr);
    }
  }

  static void m2p_p2l(const Rules& /*rules*/, SplitLeaf<double> leaf, CellArrays<double> /*cells*/,
                      std::span<const Index> partners, const BodyMask* chosen, double* reactions,
                      const Index* /*slots*/) {
    const PlainNode& split = *present->leaves_.at(leaf.bodies.columns);
    for (std::size_t i = 0; i < partners.size(); ++i) {
      for (BodyMask rest = chosen[i]; rest != 0; rest &= rest - 1) {
        present->expand(split.parts.at(std::countr_zero(rest)), leaf.bodies.field != nullptr,
                        *present->cells_.at(partners[i]), reactions != nullptr);
      }
    }
  }

  static void p2p(const Rules& /*rules*/, const NearField<double>& near,
                  Buffer<std::byte>& /*scratch*/) {
    const PlainNode& leaf = *present->leaves_.at(near.sinks.columns);
    for (BodyMask rest = near.chosen; rest != 0; rest &= rest - 1) {
      const PlainNode& body = leaf.parts.at(std::countr_zero(rest));
      present->meet(body, near.self, leaf, false);
      for (const BodyRun<double>& run : near.partners) {
        present->meet(body, near.sinks.field != nullptr, *present->leaves_.at(run.columns),
                      run.field != nullptr);
      }
    }
  }

  static inline Recorder* present = nullptr;  ///< Kernels are plain functions.
  const Forest<double>& forest_;
  std::map<Index, const PlainNode*> cells_;
  std::map<const double*, const PlainNode*> leaves_;
};

constexpr double theta = 0.6;

std::pair<Coverage, Coverage> walk_both_ways(BuiltTree& tree) {
  const PlainNode root = plain_tree(tree.forest(), 0, 0);
  Coverage plain{root.end};
  plain_walk(root, root, theta, plain);
  EXPECT_EQ(std::ranges::count(plain.times, 1), root.end * (root.end - 1));

  Recorder recorder(tree.forest(), root);
  tree.interact();
  EXPECT_EQ(recorder.too_close, 0U);
  return {plain, recorder.coverage};
}

constexpr std::array systems{"plummer", "cube", "clumps", "thin_disc", "escaper"};

TEST(Walk, CoversEveryPairOfBodiesOnce) {
  for (const char* name : systems) {
    for (Options options : {Options{.theta = theta}, Options{.tolerance = 1e-2}}) {
      options.precision = Precision::full;
      BuiltTree tree(name, 3000, options);
      ASSERT_GT(tree.top().patches.size(), 8U);
      const auto [plain, vector] = walk_both_ways(tree);
      EXPECT_TRUE(vector.times == plain.times) << name;
    }
  }
}

TEST(Walk, CoversEveryPairOnceWhenTasksAreInParts) {
  for (const char* name : systems) {
    for (Options options : {Options{.theta = theta}, Options{.tolerance = 1e-2}}) {
      options.precision = Precision::full;
      BuiltTree tree(name, 3000, options);
      tree.split_tasks_down_to(20);
      const auto [plain, vector] = walk_both_ways(tree);
      ASSERT_GT(std::ranges::max(count_parts(tree.view(), 20)), 4U);
      EXPECT_TRUE(vector.times == plain.times) << name;
    }
  }
}

TEST(Walk, AcceptsTheCellPairsOfThePlainWalk) {
  for (const char* name : systems) {
    BuiltTree tree(name, 1500, {.theta = theta});
    ASSERT_EQ(tree.top().patches.size(), 1U);  // Between patches, the order of splitting differs.
    const auto [plain, vector] = walk_both_ways(tree);
    EXPECT_GT(plain.cell_pairs.size(), 200U);
    EXPECT_TRUE(vector.cell_pairs == plain.cell_pairs) << name;
    EXPECT_TRUE(vector.times == plain.times) << name;
  }
}

}  // namespace
}  // namespace reactio::detail
