#include "domain/balance.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>

#include "domain/work_guess.hpp"
#include "support/random.hpp"
#include "unit/built_tree.hpp"

namespace reactio::detail {
namespace {

TopTree row_of_patches(std::size_t count, Key spacing) {
  TopTree top;
  for (Index p = 0; p < count; ++p) {
    top.patches.push_back({p, 100, p * spacing});
  }
  return top;
}

TEST(Balance, LeavesNoRankMoreThanAPatchAboveTheMean) {
  test::Random random(1);
  for (const int ranks : {1, 2, 7, 64, 1000}) {
    const TopTree top = row_of_patches(500, 1);
    std::vector<double> task_work(top.patches.size());
    std::generate(task_work.begin(), task_work.end(), [&] { return 1e6 * random.uniform(); });
    const Assignment assignment = assign(top, task_work, 0, ranks);

    constexpr double body_work = 100 * work_per_body;
    std::vector<double> load(ranks);
    for (Index p = 0; p < top.patches.size(); ++p) {
      const int owner = assignment.owner[p];
      ASSERT_TRUE(assignment.first_patch[owner] <= p && p < assignment.first_patch[owner + 1]);
      load[owner] += body_work;
      load[assignment.executor[p]] += task_work[p];
    }
    const double mean = std::accumulate(load.begin(), load.end(), 0.0) / ranks;
    EXPECT_LE(*std::max_element(load.begin(), load.end()), mean + 1e6 + body_work) << ranks;
  }
}

TEST(Balance, MovesASmallTaskWhereTheCutIsTooCoarse) {
  const std::vector<double> task_work{1e8, 5e8, 4e8};
  const Assignment assignment = assign(row_of_patches(3, 1), task_work, 0, 2);
  EXPECT_EQ(assignment.owner, (std::vector{0, 0, 1}));
  EXPECT_EQ(assignment.executor, (std::vector{1, 0, 1}));
}

TEST(WorkMap, CarriesWorkPerBodyOverToFinerPatches) {
  WorkMap map;
  map.learn({}, row_of_patches(2, 8).patches, {1000, 5000});
  EXPECT_EQ(map.predict(row_of_patches(4, 4)), (std::vector<double>{1000, 1000, 5000, 5000}));
  map.forget();
  EXPECT_TRUE(map.patches_in({}).empty());
}

TEST(WorkGuess, IsHighestWhereTheForcesCancel) {
  BuiltTree tree("cube", 60000, {.precision = Precision::full});
  const TopTree& top = tree.top();
  std::vector<double> work(top.patches.size());
  guess_work(Team(1), top, false, 0, work.size(), work);
  std::vector<std::pair<double, double>> by_distance;
  for (std::size_t p = 0; p < work.size(); ++p) {
    const Vec3 offset =
        tree.forest().nodes[top.patches[p].cell].centre() - tree.forest().nodes[0].centre();
    by_distance.emplace_back(length(offset), work[p] / static_cast<double>(top.patches[p].bodies));
  }
  EXPECT_GT(std::ranges::min(by_distance).second, 1.2 * std::ranges::max(by_distance).second);
}

TEST(WorkGuess, IsFiniteForAnyTree) {
  for (const char* name : {"plummer", "escaper", "thin_disc"}) {
    for (const std::size_t bodies : {100, 5000}) {
      BuiltTree tree(name, bodies, {.precision = Precision::full});
      std::vector<double> work(tree.top().patches.size());
      guess_work(Team(2), tree.top(), false, 0, work.size(), work);
      EXPECT_TRUE(std::ranges::all_of(work, [](double w) { return w > 0 && w < 1e9; })) << name;
    }
  }
}

TEST(Frame, FindsTheMiddleOfARangeOfKeys) {
  for (const int axes : {3, 4}) {
    const Frame frame({{0, 0, 0, 0}, {0.9, 0.9, 0.9, 0}}, axes, 63);  // Of side 2.
    const int bits = axes * (frame.levels() - 3);
    const Key first = frame.key({0.3, 0.6, 0.8, 0}) >> bits << bits;
    EXPECT_EQ(frame.middle_of(first, bits), (Vec3{0.375 / 2, 0.625 / 2, 0.875 / 2}));
  }
}

}  // namespace
}  // namespace reactio::detail
