// The error that a call reports of itself, against direct sums, and what it does about a miss.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>

#include "solver/solve.hpp"
#include "support/random.hpp"

namespace reactio::test {
namespace {

using ::testing::HasSubstr;

void expect_promise_and_honesty(const System& system, Options options) {
  const Reference reference(system, options, 2000);
  for (const double tolerance : {1e-2, 1e-3, 1e-4}) {
    SCOPED_TRACE(::testing::Message() << system.size() << " bodies, tolerance " << tolerance);
    options.tolerance = tolerance;
    const Result result = solve(system, options);
    EXPECT_TRUE(reference.is_met_by(result.fields, tolerance));
    EXPECT_TRUE(reference.bears_out(result));
    EXPECT_THAT(result.report.warnings, ::testing::Each(::testing::Not(HasSubstr("measured"))));
  }
}

class SelfCheck : public ::testing::TestWithParam<std::string> {};

TEST_P(SelfCheck, IsHonest) {
  expect_promise_and_honesty(make_system(GetParam(), 2000), {});
  expect_promise_and_honesty(make_system(GetParam(), 15000),
                             {.kernel = Kernel::spline, .softening = 0.003});
}

// `.ci/run large` runs these.
TEST_P(SelfCheck, DISABLED_IsHonestOnLargeSystems) {
  expect_promise_and_honesty(make_system(GetParam(), 100000), {});
  expect_promise_and_honesty(make_system(GetParam(), 1000000), {});
}

INSTANTIATE_TEST_SUITE_P(Ordinary, SelfCheck, ::testing::ValuesIn(ordinary_systems()),
                         parameter_name);

TEST(HardSystems, ABallCutFromALatticeKeepsThePromise) {
  System ball;
  for (const Vec3& x : make_system("lattice", 216000).position) {
    constexpr double middle = 59.0 / 120;
    if (std::hypot(x[0] - middle, x[1] - middle, x[2] - middle) < 0.5) {
      ball.position.push_back(x);
      ball.mass.push_back(1e-5);
    }
  }
  expect_promise_and_honesty(ball, {});
}

/// Massless bodies inside a thin shell, whose pulls on them all but cancel.
System shell_with_tracers() {
  Random random(1);
  System system;
  for (std::size_t i = 0; i < 110000; ++i) {
    const bool tracer = i % 11 == 0;
    system.position.push_back(random.on_sphere(tracer ? 0.8 * std::cbrt(random.uniform()) : 1));
    system.mass.push_back(tracer ? 0 : 1e-5);
  }
  return system;
}

TEST(HardSystems, TracersInAShellKeepThePromiseByARepeat) {
  const System system = shell_with_tracers();
  const Reference reference(system, {}, 3000);
  for (const double tolerance : {1e-2, 1e-3}) {
    const Result once = solve(system, {.tolerance = tolerance, .self_check = false});
    EXPECT_GT(reference.errors(once.fields).acceleration.percentile_99, tolerance);
    const Result checked = solve(system, {.tolerance = tolerance});
    EXPECT_LE(reference.errors(checked.fields).acceleration.percentile_99, tolerance);
    EXPECT_TRUE(reference.bears_out(checked));
  }
}

TEST(Miss, ThatFloatsCannotMendIsReportedOnce) {
  const System system = make_system("near_lattice", 4096);
  System pair = system;  // Tracers where the pulls of a cube and its mirror image cancel.
  for (const auto& [x, y, z] : system.position) {
    pair.position.push_back({-4 - x, -y, -z});
    pair.mass.push_back(system.mass[0]);
    pair.position.push_back({-2 + 1e-3 * x, 1e-3 * y, 1e-3 * z});
    pair.mass.push_back(0);
  }
  const Reference reference(pair, {});
  Solver solver({.tolerance = 1e-6, .precision = Precision::mixed});
  const Result result = solve(solver, view_of(pair));
  EXPECT_GT(reference.errors(result.fields).acceleration.percentile_99, 1e-6);
  EXPECT_GT(result.report.self_check.percentile_99, 1e-6);
  EXPECT_THAT(result.report.warnings,
              ::testing::Contains(
                  ::testing::AllOf(HasSubstr("measured error"), HasSubstr("double precision"))));
  EXPECT_THAT(solve(solver, view_of(pair)).report.warnings, ::testing::IsEmpty());

  const Result mended = solve(pair, {.tolerance = 1e-6});
  EXPECT_EQ(mended.report.precision, Precision::full);
  EXPECT_LE(reference.errors(mended.fields).acceleration.percentile_99, 1e-6);
}

TEST(SelfChecks, ChangeNoBitOfACallThatMeetsItsTolerance) {
  const System system = make_system("hernquist", tree_size);
  const Result checked = solve(system, {});
  const Result unchecked = solve(system, {.self_check = false});
  EXPECT_TRUE(same_bits(checked.fields, unchecked.fields));
  EXPECT_GT(checked.report.self_check.samples, 0U);
  EXPECT_EQ(unchecked.report.self_check.samples, 0U);
}

TEST(SelfChecks, TakeNoSamplesWithoutATolerance) {
  const System system = make_system("hernquist", 3000);
  EXPECT_EQ(solve(system, {.theta = 0.5}).report.self_check.samples, 0U);
  EXPECT_EQ(solve(system, {.method = Method::direct}).report.self_check.samples, 0U);
}

}  // namespace
}  // namespace reactio::test
