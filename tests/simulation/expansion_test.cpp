#include "reactio/expansion.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "simulation/frame.hpp"

namespace reactio::simulation {
namespace {

TEST(Expansion, KicksAndDriftsOfEinsteinDeSitter) {
  const Frame frame{Expansion{.H0 = 0.1}};
  for (const double length : {1e-9, 0.025, -0.025, 4.0}) {
    constexpr double a = 0.02;
    const Interval interval{std::log(a), length};
    EXPECT_NEAR(frame.kick(interval) / (20 * std::sqrt(a) * std::expm1(length / 2)), 1, 1e-14);
    EXPECT_NEAR(frame.drift(interval) / (-20 / std::sqrt(a) * std::expm1(-length / 2)), 1, 1e-14);
  }
}

TEST(Expansion, HasTheKnownAgesAndConformalTimes) {
  const auto since_redshift_99 = [](const Expansion& expansion, int power, auto primitive) {
    return expansion.integral(power, std::log(0.01), std::log(100.0)) /
           (primitive(1.0) - primitive(0.01));
  };
  const auto flat_age = [](double a) {
    return 2 / (3 * std::sqrt(0.7)) * std::asinh(std::sqrt(0.7 / 0.3 * a * a * a));
  };
  const auto open_conformal_time = [](double a) {
    return 2 / std::sqrt(0.7) * std::asinh(std::sqrt(0.7 / 0.3 * a));
  };
  const auto hot_conformal_time = [](double a) { return 2 / 0.9 * std::sqrt(0.1 + 0.9 * a); };
  EXPECT_NEAR(since_redshift_99({1, 0.3, 0.7, 0}, 0, flat_age), 1, 1e-14);
  EXPECT_NEAR(since_redshift_99({1, 0.3, 0, 0}, 1, open_conformal_time), 1, 1e-14);
  EXPECT_NEAR(since_redshift_99({1, 0.9, 0, 0.1}, 1, hot_conformal_time), 1, 1e-14);
}

TEST(Expansion, KnowsWhereAUniverseTurnsRound) {
  const Expansion closed{.omega_matter = 2};  // At a = 2.
  EXPECT_TRUE(closed.expands(-4, std::log(1.99)));
  EXPECT_FALSE(closed.expands(-4, std::log(2.01)));
  // With Omega_m = 0.3, a big bang needs Omega_Lambda < 1.7135. Both ends are harmless.
  EXPECT_TRUE((Expansion{1, 0.3, 1.71}.expands(-4, 0)));
  EXPECT_FALSE((Expansion{1, 0.3, 1.72}.expands(-4, 0)));
}

}  // namespace
}  // namespace reactio::simulation
