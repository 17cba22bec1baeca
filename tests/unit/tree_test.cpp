// The tree's invariants, and the vectorised walk against a plain one.
#include <gtest/gtest.h>

#include <cmath>
#include <numeric>
#include <string>

#include "engine/distributed_tree.hpp"
#include "engine/scheduler.hpp"
#include "support/systems.hpp"

namespace reactio::detail {
namespace {

double distance(const Vec3& a, const Vec3& b) {
  return std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
}

/// The tree of a system, in one process.
class Tree {
 public:
  Tree(const std::string& name, std::size_t n)
      : system_(test::make_system(name, n)),
        context_{comm_, Team(2), {.theta = theta}, accept_options(comm_, {})},
        tree_(context_),
        log_(comm_) {
    const Bodies bodies{n, system_.position, system_.mass};
    const Survey found = survey(comm_, context_.team, context_.options, bodies, {}, "body");
    settings_ = choose_settings(context_.options, found, false);
    tree_.build(settings_, bodies, found, {}, false, log_);
  }

  static constexpr double theta = 0.6;

  const Forest<double>& forest() { return tree_.view().forest; }
  const TopTree& top() { return tree_.view().top; }
  [[nodiscard]] const Settings& settings() const { return settings_; }
  [[nodiscard]] double total_mass() const {
    return std::ldexp(std::accumulate(system_.mass.begin(), system_.mass.end(), 0.0),
                      settings_.units.mass_exponent);
  }

  Interactions interact() {
    Scheduler<double>(context_).interact(settings_, {Mode::mutual, tree_.view(), tree_.view()},
                                         log_);
    return log_.interactions;
  }

 private:
  test::System system_;
  Communicator comm_;
  Context context_;
  DistributedTree<double> tree_;
  CallLog log_;
  Settings settings_;
};

std::vector<Index> children_of(const Forest<double>& forest, Index cell) {
  std::vector<Index> children(forest.is_leaf(cell) ? 0 : forest.cells[cell].count);
  std::iota(children.begin(), children.end(), static_cast<Index>(forest.cells[cell].first));
  return children;
}

void expect_tight_enclosure(const Forest<double>& forest, Index cell) {
  const Node<double>& node = forest.nodes[cell];
  Box box;
  double furthest = 0;
  forest.for_each_leaf(cell, [&](Index leaf) {
    const BodyRun<double> run = forest.run(leaf, nullptr);
    for (std::size_t i = 0; i < run.count; ++i) {
      const Vec3 x{run.columns[i], run.columns[run.count + i], run.columns[2 * run.count + i]};
      box.include(x);
      furthest = std::max(furthest, distance(x, node.centre()));
    }
  });
  Vec3 corner{};
  for (std::size_t k = 0; k < 3; ++k) {
    corner[k] = std::max(node.high[k] - box.low[k], box.high[k] - node.high[k]);
  }
  double spheres = forest.is_leaf(cell) ? furthest : 0;
  for (const Index child : children_of(forest, cell)) {
    spheres = std::max(spheres, forest.nodes[child].radius +
                                    distance(forest.nodes[child].centre(), node.centre()));
  }
  constexpr double rounding = 1 + 1e-13;
  EXPECT_LE(furthest, node.radius * rounding);
  EXPECT_LE(node.radius, std::min(distance(corner, {}), spheres) * rounding);
}

TEST(Tree, HoldsAllTheMassWithinThePapersLimits) {
  for (const char* name : {"hernquist", "clumps", "escaper", "pile", "line", "massless_clumps"}) {
    SCOPED_TRACE(name);
    Tree tree(name, 6000);
    const Forest<double>& forest = tree.forest();
    EXPECT_NEAR(forest.nodes[0].mass / tree.total_mass(), 1, 1e-12);
    for (Index cell = 0; cell < forest.own_cells; ++cell) {
      expect_tight_enclosure(forest, cell);
      EXPECT_LE(forest.cells[cell].count, forest.is_leaf(cell) ? tree.settings().leaf_size : 8);
    }
    for (const TopPatch& patch : tree.top().patches) {
      EXPECT_LE(forest.nodes[patch.cell].population, tree.settings().patch_limit);
    }
  }
}

/// The paper's rules, down to where a leaf would be split. Counts the cell-cell interactions.
std::uint64_t plain_walk(const Forest<double>& forest, Index a, Index b) {
  std::uint64_t count = 0;
  if (a == b) {
    const std::vector<Index> children = children_of(forest, a);
    for (std::size_t i = 0; i < children.size(); ++i) {
      for (std::size_t j = i; j < children.size(); ++j) {
        count += plain_walk(forest, children[i], children[j]);
      }
    }
    return count;
  }
  const Node<double>& first = forest.nodes[a];
  const Node<double>& second = forest.nodes[b];
  if (distance(first.centre(), second.centre()) > (first.radius + second.radius) / Tree::theta) {
    return 1;
  }
  if (first.radius < second.radius) {
    std::swap(a, b);
  }
  for (const Index child : children_of(forest, a)) {
    count += plain_walk(forest, child, b);
  }
  return count;
}

TEST(Walk, AcceptsThePairsOfAPlainWalk) {
  for (const char* name : {"plummer", "cube", "clumps", "thin_disc"}) {
    Tree tree(name, 1500);
    ASSERT_EQ(tree.top().patches.size(), 1U);  // Between patches, the order of splitting differs.
    const std::uint64_t expected = plain_walk(tree.forest(), 0, 0);
    EXPECT_GT(expected, 100U);
    EXPECT_EQ(tree.interact().cell_cell, expected) << name;
  }
}

}  // namespace
}  // namespace reactio::detail
