// The promises in periodic boxes, with every feature.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "periodic/boxes.hpp"
#include "support/random.hpp"

namespace reactio::test {
namespace {

constexpr std::size_t box_size = 6000;

std::vector<Field> at_points(const System& sources, const Options& options,
                             const std::vector<Vec3>& points) {
  Solver solver(options);
  solver.set_sources(view_of(sources));
  std::vector<Field> fields = blank_fields(points.size());
  solver.field_at({points.size(), points}, view_of(fields));
  return fields;
}

/// Adds massless bodies. Their field by the direct method costs little, as that of points.
::testing::AssertionResult agrees_with_direct(System system, Options options) {
  const System sources = system;
  std::vector<Vec3> points;
  Random random(9);
  for (const std::size_t body : sample_of(sources.size(), 40)) {
    Vec3 x = random.on_sphere(0.02);
    std::ranges::transform(x, sources.position[body], x.begin(), std::plus());
    system.position.push_back(points.emplace_back(x));
    system.mass.push_back(0);
  }
  const Result result = solve(system, options);
  const std::vector<Field> fast = at_points(sources, options, points);
  options.method = Method::direct;
  const std::vector<Field> exact = at_points(sources, options, points);
  const double floor = force_floor(system, options.box);
  auto as_bodies =
      keeps_promise(std::span(result.fields).last(points.size()), exact, floor, options.tolerance);
  return as_bodies ? keeps_promise(fast, exact, floor, options.tolerance) << " at points"
                   : as_bodies;
}

TEST(EvolvedBox, KeepsThePromise) {
  for (const Vec3& box : {unit_cube, Vec3{0.7, 1.9, 1.1}}) {
    const System system = haloes(box_size, box);
    const BoxReference reference(system, {.box = box});
    for (const double tolerance : {1e-1, 1e-2, 1e-3, 1e-4, 1e-7}) {
      SCOPED_TRACE(tolerance);
      const Result result = solve(system, {.tolerance = tolerance, .box = box});
      EXPECT_TRUE(reference.is_met_by(result.fields, tolerance));
      EXPECT_LT(net_force(system, result.fields), tolerance < 1e-5 ? 1e-13 : 1e-7);
      EXPECT_EQ(result.report.precision, tolerance < 1e-5 ? Precision::full : Precision::mixed);
    }
  }
}

TEST(InitialConditions, KeepThePromiseAndNeedOnlyFloatsForTheirForces) {
  for (const double displacement : {0.0, 0.01, 0.1, 0.5}) {
    const System system = lattice(22, displacement);
    const BoxReference reference(system, {.box = unit_cube});
    for (const double tolerance : {1e-2, 1e-3}) {
      SCOPED_TRACE(::testing::Message() << displacement << " spacings at " << tolerance);
      const Result result = solve(system, {.tolerance = tolerance, .box = unit_cube});
      EXPECT_TRUE(reference.is_met_by(result.fields, tolerance));
      EXPECT_TRUE(displacement == 0 || net_force(system, result.fields) < 1e-6);

      const Result forces = solve_forces(system, {.tolerance = tolerance, .box = unit_cube});
      EXPECT_EQ(forces.report.precision, Precision::mixed);
      EXPECT_TRUE(reference.forces_are_met_by(forces.fields, tolerance));
      EXPECT_TRUE(displacement == 0 || net_force(system, forces.fields) < 1e-6);
    }
  }
}

TEST(InitialConditions, TakeDoublePrecisionWhereFloatsFallShort) {
  const System system = lattice(16, 0.02);
  const Result result = solve(system, {.tolerance = 1e-5, .box = unit_cube});
  EXPECT_TRUE(BoxReference(system, {.box = unit_cube}).is_met_by(result.fields, 1e-5));
  EXPECT_LT(net_force(system, result.fields), 1e-12);
}

TEST(InCube, EveryKernelAndItsTide) {
  System system = haloes(box_size);
  system.G = 3;
  for (const Kernel kernel : all_kernels) {
    SCOPED_TRACE(name(kernel));
    Options options{.tolerance = 1e-4, .kernel = kernel, .softening = 2e-3, .box = unit_cube};
    const BoxReference reference(system, options, 200);
    const Result result = solve(system, options, Tidal::yes);
    EXPECT_TRUE(reference.is_met_by(result.fields, 1e-4));
    EXPECT_LT(reference.errors(result.fields).tidal.percentile_99, 1e-2);

    const System few = haloes(100);
    options.method = Method::direct;
    options.softening = kernel == Kernel::plummer ? 1e-4 : kernel == Kernel::p1 ? 3e-3 : 0.1;
    const Errors errors = BoxReference(few, options).errors(solve(few, options, Tidal::yes).fields);
    EXPECT_LT(errors.acceleration.worst, 1e-6);
    EXPECT_LT(errors.tidal.worst, 1e-6);
  }
}

TEST(InCube, WideSoftening) {
  for (const Kernel kernel : all_kernels) {
    SCOPED_TRACE(name(kernel));
    const Options options{.kernel = kernel, .softening = 0.03, .box = unit_cube};
    EXPECT_TRUE(agrees_with_direct(haloes(3000), options));
    EXPECT_TRUE(agrees_with_direct(lattice(14, 0.1), options));
  }
}

TEST(InCube, SofteningByBodyAndTwins) {
  System system = haloes(box_size);
  Random random(2);
  for (std::size_t body = 0; body < system.size(); ++body) {
    system.softening.push_back(random.uniform() < 0.1 ? 0.02 : 1e-3);
    system.position[body] = system.position[body % 10 == 1 ? body - 1 : body];
  }
  const Options options{.kernel = Kernel::spline, .box = unit_cube};
  EXPECT_TRUE(BoxReference(system, options).is_met_by(solve(system, options).fields, 1e-3));
}

TEST(InCube, ActiveSubsetsAndPreviousAccelerations) {
  for (const System& system : {haloes(box_size), lattice(18, 0.1)}) {
    const Options options{.box = unit_cube};
    const std::vector<std::size_t> chosen = sample_of(system.size(), 150);
    const std::vector<Field> exact = ewald_sum(system, options, chosen);
    const double floor = force_floor(system, unit_cube);
    Solver solver(options);
    Bodies bodies = view_of(system);
    const Result first = solve(solver, bodies);
    bodies.previous_acceleration = {first.fields[0].acceleration.data(), sizeof(Field)};
    EXPECT_TRUE(keeps_promise(pick(solve(solver, bodies).fields, chosen), exact, floor, 1e-3));

    std::vector<char> active(system.size());
    for (const std::size_t body : chosen) {
      active[body] = 1;
    }
    bodies = view_of(system);
    bodies.active = active;
    const Result some = solve(solver, bodies);
    EXPECT_TRUE(keeps_promise(pick(some.fields, chosen), exact, floor, 1e-3));

    // Interactions are mutual, so only bodies that lie together save work.
    std::ranges::transform(system.position, active.begin(), [](const Vec3& x) {
      return std::hypot(x[0] - 0.5, x[1] - 0.5, x[2] - 0.5) < 0.12;
    });
    EXPECT_LT(solve(solver, bodies).report.interactions.body_body,
              first.report.interactions.body_body / 2);
  }
}

TEST(InCube, ErrorsFallWithTheOpeningAngle) {
  const System system = haloes(box_size);
  const BoxReference reference(system, {.box = unit_cube});
  const auto error = [&](double theta) {
    return reference.errors(solve(system, {.theta = theta, .box = unit_cube}).fields).acceleration;
  };
  const double wide = error(0.6).mean;
  EXPECT_LT(wide, 3e-2);
  EXPECT_LT(error(0.3).mean, wide / 5);
}

TEST(InCube, CheckMeasuresAgainstTheFloor) {
  const System system = lattice(8, 0);
  const std::vector<Vec3> wrong(system.size(), {0, 0.25 * force_floor(system, unit_cube), 0});
  const ErrorEstimate estimate = Solver({.box = unit_cube}).check(view_of(system), wrong, 50);
  EXPECT_EQ(estimate.samples, 50U);
  EXPECT_NEAR(estimate.mean, 0.25, 1e-9);
}

TEST(OtherShapes, KeepThePromise) {
  for (const Vec3& box : std::vector<Vec3>{
           {0, 0, 1}, {0.1, 0, 0}, {1, 0, 2}, {0, 0.3, 0.2}, {0.25, 4, 0.25}, {2, 0.25, 2}}) {
    SCOPED_TRACE(::testing::PrintToString(box));
    const System system = haloes(2500, box);
    EXPECT_TRUE(agrees_with_direct(system, {.box = box}));
    const Result result = solve(system, {.precision = Precision::full, .box = box});
    EXPECT_LT(net_force(system, result.fields), 1e-13);
  }
}

}  // namespace
}  // namespace reactio::test
