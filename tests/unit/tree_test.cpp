// The tree's invariants.
#include <gtest/gtest.h>

#include "unit/built_tree.hpp"

namespace reactio::detail {
namespace {

double distance(const Vec3& a, const Vec3& b) {
  return std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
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
    BuiltTree tree(name, 6000, {.theta = 0.6});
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

}  // namespace
}  // namespace reactio::detail
