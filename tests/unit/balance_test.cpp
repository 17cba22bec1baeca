#include "domain/balance.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>

#include "support/random.hpp"

namespace reactio::detail {
namespace {

TopTree row_of_patches(std::size_t count, Key spacing) {
  TopTree top;
  for (Index p = 0; p < count; ++p) {
    top.patches.push_back({p, 100, 0, p * spacing});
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
  const std::vector<double> guess = map.predict(row_of_patches(2, 8));
  EXPECT_EQ(guess[0], guess[1]);
}

}  // namespace
}  // namespace reactio::detail
