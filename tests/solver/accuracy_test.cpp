// The accuracy promise, over systems, tolerances, kernels and vector targets.
#include <gtest/gtest.h>

#include "solver/solve.hpp"

namespace reactio::test {
namespace {

void expect_promise(const System& system, const Options& options, const Reference& reference) {
  const Result result = solve(system, options);
  EXPECT_TRUE(reference.is_met_by(result.fields, options.tolerance));
  EXPECT_TRUE(conserves_momentum(system, result)) << "at tolerance " << options.tolerance;
}

class Accuracy : public ::testing::TestWithParam<std::string> {};

TEST_P(Accuracy, HoldsAtEveryTolerance) {
  const System system = make_system(GetParam(), 20000);
  const Reference reference(system, {});
  for (const double tolerance : {1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-7}) {
    expect_promise(system, {.tolerance = tolerance}, reference);
  }
}

// At this size the cells are near-perfect cubes, whose errors all have one pattern.
TEST(Lattice, KeepsThePromiseInCellsWithNoQuadrupole) {
  const System system = make_system("near_lattice", 100000);
  expect_promise(system, {}, Reference(system, {}, 500));
}

TEST_P(Accuracy, HoldsWithEveryKernel) {
  const System system = make_system(GetParam(), tree_size, 2);
  for (const Kernel kernel : all_kernels) {
    // About the spacing of the denser bodies, and many times that.
    for (const double softening : {0.01, 0.3}) {
      SCOPED_TRACE(::testing::Message() << name(kernel) << " softening " << softening);
      Options options{.kernel = kernel, .softening = softening};
      const Reference reference(system, options, 500);
      expect_promise(system, options, reference);
      options.tolerance = 1e-5;
      expect_promise(system, options, reference);
    }
  }
}

TEST_P(Accuracy, HoldsWithLastStepsAccelerations) {
  System system = make_system(GetParam(), tree_size, 3);
  Solver solver;
  Result result = solve(solver, view_of(system));
  for (Vec3& position : system.position) {
    position[0] += 1e-3 * position[1];
  }
  Bodies bodies = view_of(system);
  bodies.previous_acceleration = {result.fields[0].acceleration.data(), sizeof(Field)};
  result.report = solver.compute(bodies, view_of(result.fields));
  EXPECT_TRUE(Reference(system, {}).is_met_by(result.fields, 1e-3));
  EXPECT_TRUE(conserves_momentum(system, result));
}

INSTANTIATE_TEST_SUITE_P(Ordinary, Accuracy, ::testing::ValuesIn(ordinary_systems()),
                         parameter_name);

TEST(Accuracies, HoldInDeepTrees) {
  for (const char* name : {"hernquist", "clumps"}) {
    SCOPED_TRACE(name);
    const System system = make_system(name, 200000);
    const Reference reference(system, {}, 500);
    for (const double tolerance : {1e-2, 1e-4}) {
      expect_promise(system, {.tolerance = tolerance}, reference);
    }
  }
}

// Taking far pairs as Newtonian makes every one of them too strong.
TEST(Accuracies, HoldWithoutARepeatWhereAKernelHasATail) {
  const System system = make_system("hernquist", 200000);
  for (const Kernel kernel : {Kernel::plummer, Kernel::p1}) {
    SCOPED_TRACE(name(kernel));
    Options options{.tolerance = 1e-4, .kernel = kernel, .softening = 0.05};
    options.self_check = false;
    expect_promise(system, options, Reference(system, options, 1000));
  }
}

TEST(Accuracies, HoldAtEverySizeUpToATree) {
  for (const std::size_t n : {3, 17, 100, 1000, 2500, 4000, 6000}) {
    SCOPED_TRACE(n);
    const System system = make_system("hernquist", n);
    expect_promise(system, {}, Reference(system, {}));
  }
}

TEST(Accuracies, HoldWithEveryOrderAndPrecision) {
  const System system = make_system("group", tree_size);
  const Reference reference(system, {});
  for (int order = min_order; order <= max_order; ++order) {
    for (const Precision precision : {Precision::mixed, Precision::full}) {
      SCOPED_TRACE(::testing::Message() << "order " << order << ", " << name(precision));
      expect_promise(system, {.order = order, .precision = precision}, reference);
    }
  }
}

TEST(Accuracies, HoldWithSofteningAtTheTightestTolerance) {
  const System system = make_system("hernquist", tree_size);
  for (const Kernel kernel : all_kernels) {
    SCOPED_TRACE(name(kernel));
    const Options options{.tolerance = 1e-7, .kernel = kernel, .softening = 0.05};
    expect_promise(system, options, Reference(system, options, 500));
  }
}

TEST(Accuracies, HoldWhenPreviousAccelerationsAreZero) {
  const System system = make_system("plummer", tree_size);
  const std::vector<Vec3> zeros(system.size());
  Bodies bodies = view_of(system);
  bodies.previous_acceleration = zeros;
  Solver solver;
  EXPECT_TRUE(Reference(system, {}).is_met_by(solve(solver, bodies).fields, 1e-3));
}

TEST(Accuracies, HoldForTheTreeMethod) {
  const System system = make_system("group", tree_size);
  const Reference reference(system, {});
  for (const double tolerance : {1e-2, 1e-4}) {
    const Result result = solve(system, {.tolerance = tolerance, .method = Method::tree});
    EXPECT_TRUE(reference.is_met_by(result.fields, tolerance));
  }
}

TEST(Accuracies, AreNotBoughtWithDirectSums) {
  const std::size_t n = 30000;
  const Interactions work = solve(make_system("hernquist", n), {}).report.interactions;
  EXPECT_GT(work.cell_cell, 0U);
  EXPECT_LT(work.body_body + work.cell_body + work.cell_cell, n * n / 20);
}

TEST(DirectMethod, IsExactWithEveryKernel) {
  System system = make_system("mass_spread", 1001);
  system.G = 43007.1;
  for (const Kernel kernel : all_kernels) {
    for (const double softening : {0.0, 0.2}) {
      SCOPED_TRACE(::testing::Message() << name(kernel) << " softening " << softening);
      const Options options{.method = Method::direct, .kernel = kernel, .softening = softening};
      const Result result = solve(system, options, Tidal::yes);
      const Reference reference(system, options);
      EXPECT_TRUE(reference.is_met_by(result.fields, 1e-12));
      EXPECT_TRUE(within(reference.errors(result.fields).tidal, 1e-12, "tidal"));
      EXPECT_EQ(result.report.interactions.cell_cell + result.report.interactions.cell_body, 0U);
    }
  }
}

class VectorTarget : public ::testing::TestWithParam<std::string> {};

TEST_P(VectorTarget, KeepsThePromiseOnEveryPath) {
  const System system = make_system("hernquist", 8000);
  for (Options options : {
           Options{.tolerance = 1e-2},
           Options{.tolerance = 1e-3, .kernel = Kernel::spline, .softening = 0.05},
           Options{.tolerance = 1e-4, .kernel = Kernel::p1, .softening = 0.05},
           Options{.tolerance = 1e-6, .kernel = Kernel::biweight, .softening = 0.05},
           Options{.tolerance = 1e-3, .method = Method::direct, .softening = 0.05},
       }) {
    options.vector_target = GetParam();
    const Result result = solve(system, options);
    EXPECT_EQ(result.report.vector_target, GetParam());
    EXPECT_TRUE(Reference(system, options, 500).is_met_by(result.fields, options.tolerance));
    EXPECT_TRUE(conserves_momentum(system, result));
  }
}

INSTANTIATE_TEST_SUITE_P(Supported, VectorTarget, ::testing::ValuesIn(vector_targets()),
                         parameter_name);

}  // namespace
}  // namespace reactio::test
