// With a fixed opening angle, errors must fall as the theory of the expansions says.
#include <gtest/gtest.h>

#include <cmath>

#include "solver/solve.hpp"

namespace reactio::test {
namespace {

double mean_error(const System& system, const Reference& reference, const Options& options) {
  return reference.errors(solve(system, options).fields).acceleration.mean;
}

TEST(Convergence, OrderThreeGivesThePapersErrors) {
  for (const char* model : {"plummer", "hernquist", "group"}) {
    SCOPED_TRACE(model);
    const System system = make_system(model, 100000);
    const Options options{.theta = 0.5, .kernel = Kernel::biweight, .softening = 0.01};
    const Result result = solve(system, options);
    const double error =
        Reference(system, options, 500).errors(result.fields).magnitude.percentile_99;
    EXPECT_EQ(result.report.order, 3);
    EXPECT_GT(error, 0.002);
    EXPECT_LT(error, 0.02);
    EXPECT_TRUE(conserves_momentum(system, result));
  }
}

// An expansion of order p leaves a relative force error of order theta^p in each interaction.
// Their sum falls somewhat faster, as more and smaller interactions average out.
TEST(Convergence, ErrorsFallAsThetaToTheOrder) {
  const System system = make_system("plummer", tree_size);
  const Reference reference(system, {});
  for (int order = min_order; order <= max_order; ++order) {
    Options options{.theta = 0.6, .order = order, .precision = Precision::full};
    const double coarse = mean_error(system, reference, options);
    options.theta = 0.3;
    const double slope = std::log2(coarse / mean_error(system, reference, options));
    EXPECT_GT(slope, order - 0.5) << "order " << order;
    EXPECT_LT(slope, order + 2.5) << "order " << order;
  }
}

TEST(Convergence, EachOrderGainsAFactorOfTheta) {
  const System system = make_system("hernquist", tree_size);
  for (const Kernel kernel : {Kernel::plummer, Kernel::p1}) {
    Options options{.theta = 0.5, .precision = Precision::full, .kernel = kernel, .softening = 0.1};
    const Reference reference(system, options);
    double previous = 1;
    for (options.order = min_order; *options.order <= max_order; ++*options.order) {
      const double error = mean_error(system, reference, options);
      EXPECT_LT(error, 0.5 * previous) << name(kernel) << ", order " << *options.order;
      previous = error;
    }
  }
}

TEST(Convergence, TheTreeMethodIsAQuadrupoleCode) {
  const System system = make_system("plummer", tree_size);
  const Reference reference(system, {});
  const double coarse = mean_error(system, reference, {.theta = 0.7, .method = Method::tree});
  const double fine = mean_error(system, reference, {.theta = 0.35, .method = Method::tree});
  EXPECT_LT(coarse, 0.01);
  EXPECT_GT(std::log2(coarse / fine), 2.5);
}

TEST(Convergence, OnlyTheMutualMethodConservesMomentumAtWideAngles) {
  const System system = make_system("group", tree_size);
  for (const Precision precision : {Precision::mixed, Precision::full}) {
    const Result result = solve(system, {.theta = 1, .precision = precision});
    EXPECT_EQ(result.report.precision, precision);
    EXPECT_TRUE(conserves_momentum(system, result));
  }
  EXPECT_GT(net_force(system, solve(system, {.theta = 1, .method = Method::tree}).fields), 1e-6);
}

TEST(Convergence, WorkPerBodyLevelsOff) {
  const auto work_per_body = [](std::size_t n) {
    const Interactions work =
        solve(make_system("hernquist", n), {.theta = 0.5}).report.interactions;
    return static_cast<double>(work.cell_cell + work.cell_body + work.body_body) / n;
  };
  EXPECT_LT(work_per_body(400000), 1.25 * work_per_body(50000));
}

}  // namespace
}  // namespace reactio::test
