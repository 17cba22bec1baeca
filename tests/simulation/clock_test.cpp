#include "simulation/clock.hpp"

#include <gtest/gtest.h>

#include <random>

namespace reactio::simulation {
namespace {

TEST(Clock, RoundOffNeverAddsOrShortensAStep) {
  std::mt19937_64 random(1);
  std::uniform_real_distribution<double> exponent(-3, 3);
  for (int trial = 0; trial < 300; ++trial) {
    const double start = trial % 3 == 0 ? 0 : std::pow(-10, trial % 3) * exponent(random);
    const double dt = std::pow(10, exponent(random));
    Clock clock{start, dt, start};
    const double step = trial % 2 == 0 ? dt : -dt;
    const double end = start + 7 * step + trial * step;
    int steps = 0;
    for (; !clock.is_at(end); ++steps) {
      ASSERT_EQ(clock.tick(end), step);
    }
    EXPECT_EQ(steps, 7 + trial);
    EXPECT_EQ(clock.now, end);
  }
}

TEST(Clock, ReturnsToTheGridAfterAShortStep) {
  Clock clock{0, 1, 0};
  EXPECT_EQ(clock.tick(1.25), 1);
  EXPECT_EQ(clock.tick(1.25), 0.25);
  EXPECT_EQ(clock.tick(5), 0.75);
  EXPECT_EQ(clock.tick(5), 1);
  EXPECT_EQ(clock.now, 3);
  EXPECT_EQ(clock.tick(2.5), -0.5);
  EXPECT_EQ(clock.tick(-5), -0.5);
  EXPECT_EQ(clock.tick(-5), -1);
  EXPECT_EQ(clock.now, 1);
}

TEST(Clock, KnowsWhenAStepIsLostInRoundOff) {
  EXPECT_TRUE((Clock{1e6, 1e-3, 1e6}.resolves(2e6)));
  EXPECT_FALSE((Clock{1e6, 1e-11, 1e6}.resolves(2e6)));
}

}  // namespace
}  // namespace reactio::simulation
