// The references that other tests rely on are themselves checked, by calculus and by hand.
#include <gtest/gtest.h>

#include <cmath>
#include <limits>
#include <numeric>
#include <vector>

#include "support/direct_sum.hpp"
#include "support/errors.hpp"
#include "support/systems.hpp"

namespace reactio::test {
namespace {

constexpr std::array kernels{Kernel::plummer, Kernel::p1, Kernel::biweight, Kernel::spline};

TEST(UnitField, HasThePlummerEquivalentDepthAndANewtonianTail) {
  for (const Kernel kernel : kernels) {
    EXPECT_NEAR(unit_field(kernel, 0.25, {0, 0, 0}).potential, -4, 1e-14);
    EXPECT_NEAR(unit_field(kernel, 1e-6, {0, 2, 0}).acceleration[1], -0.25, 1e-12);
  }
}

TEST(UnitField, IsContinuousWhereThePiecesOfAKernelMeet) {
  for (const auto& [kernel, r] : {std::pair{Kernel::biweight, 35.0 / 16},
                                  std::pair{Kernel::spline, 1.4}, std::pair{Kernel::spline, 2.8}}) {
    const Field inside = unit_field(kernel, 1, {r - 1e-12, 0, 0});
    const Field outside = unit_field(kernel, 1, {r + 1e-12, 0, 0});
    EXPECT_NEAR(inside.potential, outside.potential, 1e-11);
    EXPECT_NEAR(inside.acceleration[0], outside.acceleration[0], 1e-11);
    EXPECT_NEAR(inside.tidal[0], outside.tidal[0], 1e-11);
  }
}

TEST(UnitField, MatchesItsOwnFiniteDifferences) {
  constexpr double step = 1e-5;
  for (const Kernel kernel : kernels) {
    for (const double r : {0.1, 0.9, 1.7, 2.5, 4.0}) {
      const Vec3 x{r * 2 / 7, -r * 3 / 7, r * 6 / 7};
      const Field field = unit_field(kernel, 1, x);
      for (std::size_t i = 0, ij = 0; i < 3; ++i) {
        Vec3 ahead = x;
        Vec3 behind = x;
        ahead[i] += step;
        behind[i] -= step;
        const Field a = unit_field(kernel, 1, ahead);
        const Field b = unit_field(kernel, 1, behind);
        EXPECT_NEAR(field.acceleration[i], (b.potential - a.potential) / (2 * step), 1e-9);
        for (std::size_t j = i; j < 3; ++j, ++ij) {
          EXPECT_NEAR(field.tidal[ij], (a.acceleration[j] - b.acceleration[j]) / (2 * step), 1e-9);
        }
      }
    }
  }
}

TEST(DirectSum, SoftensAPairByItsLargerLength) {
  const System pair{{{0, 0, 0}, {3, 0, 0}}, {2, 5}, {4, 1}, 10};
  const std::vector<Field> fields = direct_sum(pair, {}, std::vector<std::size_t>{0, 1});
  EXPECT_DOUBLE_EQ(fields[0].potential, -10);
  EXPECT_DOUBLE_EQ(fields[0].acceleration[0], 1.2);
  EXPECT_DOUBLE_EQ(fields[1].acceleration[0], -0.48);
  EXPECT_LT(net_force(pair, fields), 1e-15);
}

TEST(Errors, LeaveOneInAHundredAboveThePercentile) {
  std::vector<double> errors(200);
  std::iota(errors.rbegin(), errors.rend(), 1);
  const Spread spread = spread_of(errors);
  EXPECT_EQ(spread.mean, 100.5);
  EXPECT_EQ(spread.percentile_99, 198);
  EXPECT_EQ(spread.worst, 200);
}

TEST(Errors, CountNaNAsInfinite) {
  const std::vector<Field> exact{{.acceleration = {1, 0, 0}}, {.acceleration = {0, 2, 0}}};
  const std::vector<Field> computed{{.acceleration = {std::nan(""), 0, 0}}, exact[1]};
  EXPECT_EQ(errors_of(computed, exact).acceleration.worst, std::numeric_limits<double>::infinity());
}

TEST(Systems, HaveAnySizeAndRepeat) {
  for (const auto& names : {ordinary_systems(), awkward_systems()}) {
    for (const std::string& name : names) {
      for (const std::size_t n : {0, 1, 500}) {
        EXPECT_EQ(make_system(name, n).position.size(), n) << name;
        EXPECT_EQ(make_system(name, n).position, make_system(name, n).position) << name;
      }
    }
  }
}

}  // namespace
}  // namespace reactio::test
