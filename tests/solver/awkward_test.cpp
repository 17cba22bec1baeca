// Degenerate systems match the direct sum on any number of ranks.
#include <gtest/gtest.h>

#include "solver/spread.hpp"

namespace reactio::test {
namespace {

/// Collective. Every rank holds the whole result, so one judges it.
void expect_match(const System& system, const Options& options, Split split, double tolerance) {
  const Result result = solve_spread(system, options, split);
  EXPECT_EQ(result.report.bodies, system.size());
  if (rank_in() != 0) {
    return;
  }
  EXPECT_TRUE(Reference(system, options, 500).is_met_by(result.fields, tolerance));
  if (options.method == Method::mutual) {
    EXPECT_TRUE(conserves_momentum(system, result));
  }
}

class Awkward : public ::testing::TestWithParam<std::string> {};

TEST_P(Awkward, MatchesTheDirectSum) {
  expect_match(make_system(GetParam(), 8000), {}, Split::uneven, 1e-3);
}

TEST_P(Awkward, MatchesTheDirectSumWhenSoftened) {
  const System system = make_system(GetParam(), 6000, 2);
  const double unit = GetParam() == "cgs" ? 3e18 : GetParam() == "tiny_units" ? 1e-30 : 1;
  expect_match(system, {.kernel = Kernel::spline, .softening = 0.01 * unit}, Split::blocks, 1e-3);
}

TEST_P(Awkward, MatchesWithEveryMethodWhenSmall) {
  const System system = make_system(GetParam(), 700);
  expect_match(system, {}, Split::blocks, 1e-3);
  expect_match(system, {.method = Method::direct}, Split::uneven, 1e-11);
  Options options{.theta = 0.25, .order = 6, .precision = Precision::full};
  expect_match(system, options, Split::last_rank, 1e-3);
  options.method = Method::tree;
  expect_match(system, options, Split::blocks, 1e-3);
}

INSTANTIATE_TEST_SUITE_P(Systems, Awkward, ::testing::ValuesIn(awkward_systems()), parameter_name);

TEST(FewBodies, MatchTheDirectSumHoweverTheyAreHeld) {
  for (const std::size_t n : {0, 1, 2, 5}) {
    for (const Split split : all_splits) {
      SCOPED_TRACE(::testing::Message() << n << " bodies, split " << static_cast<int>(split));
      const System system = make_system("plummer", n);
      expect_match(system, {}, split, 1e-3);
      expect_match(system, {.theta = 0.1, .softening = 0.1}, split, 1e-3);
      expect_match(system, {.theta = 0.1, .method = Method::tree}, split, 1e-3);
      expect_match(system, {.method = Method::direct}, split, 1e-13);
    }
  }
}

TEST(FewBodies, ABinaryOnTwoRanksFollowsNewton) {
  const System binary{.position = {{-1, 0, 0}, {3, 0, 0}}, .mass = {8, 32}, .G = 0.5};
  const Result result = solve_spread(binary, {.precision = Precision::full}, Split::blocks);
  EXPECT_NEAR(result.fields[0].acceleration[0], 1, 1e-14);
  EXPECT_NEAR(result.fields[1].acceleration[0], -0.25, 1e-14);
  EXPECT_NEAR(result.fields[0].potential, -4, 1e-14);
  EXPECT_NEAR(result.fields[1].potential, -1, 1e-14);
}

// A random sample would miss the few bodies that make these systems awkward.
TEST(OddBodies, AreAccurateThemselves) {
  for (const char* name : {"escaper", "binary", "black_hole"}) {
    const System system = make_system(name, tree_size);
    std::vector<std::size_t> odd;
    for (std::size_t body = 0; body < system.size(); ++body) {
      if (system.position[body][0] > 1e5 || system.mass[body] > 2.0 / tree_size) {
        odd.push_back(body);
      }
    }
    const Result result = solve_spread(system, {}, Split::uneven);
    EXPECT_FALSE(odd.empty());
    EXPECT_LT(Reference(system, {}, odd).errors(result.fields).acceleration.worst, 1e-2) << name;
  }
}

TEST(CoincidentBodies, AreCountedUnlessSoftened) {
  for (const std::size_t n : {std::size_t{2000}, tree_size}) {
    const System system = make_system("pile", n);
    EXPECT_EQ(solve_spread(system, {}, Split::uneven).report.coincident_bodies, 1000U);
    EXPECT_EQ(solve_spread(system, {.softening = 0.1}, Split::uneven).report.coincident_bodies, 0U);
  }
  const System apart = make_system("escaper", tree_size);
  EXPECT_EQ(solve_spread(apart, {}, Split::blocks).report.coincident_bodies, 0U);
}

}  // namespace
}  // namespace reactio::test
