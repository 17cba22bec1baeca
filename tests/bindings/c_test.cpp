// The C interface against the C++ one, which must give the same bits, and against one point mass.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <limits>
#include <numbers>
#include <random>
#include <vector>

#include "reactio/reactio.h"
#include "reactio/reactio.hpp"

namespace {

using testing::HasSubstr;

struct Body {
  std::array<double, 3> position{};
  float mass = 0;
  float softening = 0;
  short active = 0;
  std::array<double, 3> acceleration{7, 7, 7};
  float potential = 7;
  std::array<double, 6> tidal{};

  bool operator==(const Body&) const = default;
};

class CInterface : public testing::Test {
 protected:
  void SetUp() override {
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    std::mt19937 random(rank);
    std::uniform_real_distribution<float> unit;
    body.resize(500 + 100 * rank);
    for (Body& b : body) {
      b.position = {unit(random), unit(random), unit(random)};
      b.mass = unit(random);
      b.softening = unit(random) / 20;
      b.active = unit(random) < 0.5 ? 256 : 0;
    }
    bodies.count = body.size();
    bodies.position = reactio_doubles(body[0].position.data(), sizeof(Body));
    bodies.mass = reactio_floats(&body[0].mass, sizeof(Body));
    fields.acceleration = reactio_doubles(body[0].acceleration.data(), sizeof(Body));
    fields.potential = reactio_floats(&body[0].potential, sizeof(Body));
  }

  void TearDown() override { reactio_destroy(solver); }

  reactio_status create() { return reactio_create(MPI_COMM_WORLD, &options, &solver); }

  int rank = 0;
  int ranks = 0;
  std::vector<Body> body;
  reactio_options options = reactio_default_options();
  reactio_bodies bodies{};
  reactio_fields fields{};
  reactio_solver* solver = nullptr;
};

TEST_F(CInterface, GivesTheResultsAndReportOfTheCppInterface) {
  std::vector<Body> expected = body;
  Body& b = expected[0];
  const reactio::Bodies cpp_bodies{.count = expected.size(),
                                   .position = {b.position.data(), sizeof b},
                                   .mass = {&b.mass, sizeof b},
                                   .softening = {&b.softening, sizeof b},
                                   .active = {&b.active, sizeof b}};
  reactio::Solver cpp(MPI_COMM_WORLD,
                      {.theta = 0.7, .order = 4, .kernel = reactio::Kernel::spline, .G = 3});
  const reactio::Report report =
      cpp.compute(cpp_bodies, {.acceleration = {b.acceleration.data(), sizeof b},
                               .potential = {&b.potential, sizeof b},
                               .tidal = {b.tidal.data(), sizeof b}});

  options.theta = 0.7;
  options.order = 4;
  options.kernel = "spline";
  options.G = 3;
  bodies.softening = reactio_floats(&body[0].softening, sizeof(Body));
  bodies.active = reactio_flags(&body[0].active, sizeof(short), sizeof(Body));
  fields.tidal = reactio_doubles(body[0].tidal.data(), sizeof(Body));
  ASSERT_EQ(create(), REACTIO_OK);
  EXPECT_EQ(reactio_last_report(solver), nullptr);
  ASSERT_EQ(reactio_compute(solver, &bodies, &fields), REACTIO_OK) << reactio_message(solver);
  EXPECT_TRUE(body == expected);

  const reactio_report& last = *reactio_last_report(solver);
  EXPECT_EQ(last.bodies, report.bodies);
  EXPECT_EQ(last.ranks, ranks);
  EXPECT_EQ(last.order, 4);
  EXPECT_EQ(last.vector_target, report.vector_target);
  EXPECT_EQ(last.precision, reactio::name(report.precision));
  EXPECT_EQ((reactio::Interactions{last.cell_cell, last.cell_body, last.body_body}),
            report.interactions);

  std::size_t count = 0;
  const int* owners = reactio_owners(solver, &count);
  EXPECT_EQ(std::vector(owners, owners + count),
            std::vector(cpp.owners().begin(), cpp.owners().end()));

  reactio_error_estimate found{};
  EXPECT_EQ(reactio_check(solver, &bodies, fields.acceleration, 50, &found), REACTIO_OK);
  const auto estimate = cpp.check(cpp_bodies, {b.acceleration.data(), sizeof b}, 50);
  EXPECT_EQ((std::array{found.mean, found.percentile_99, found.worst}),
            (std::array{estimate.mean, estimate.percentile_99, estimate.worst}));
  EXPECT_EQ(found.samples, 50U);
  EXPECT_EQ(reactio_forget(solver), REACTIO_OK);
}

TEST_F(CInterface, ReportsTheSelfCheckUnlessItIsSwitchedOff) {
  std::mt19937 random(rank);
  std::normal_distribution<double> normal;
  std::vector<double> position(3 * 3000 / ranks);
  std::ranges::generate(position, [&] { return normal(random); });
  std::vector<double> acceleration(position.size());
  const std::size_t count = position.size() / 3;
  const reactio::ErrorEstimate expected =
      reactio::Solver(MPI_COMM_WORLD, {})
          .compute({.count = count, .position = position, .mass = 1},
                   {.acceleration = acceleration})
          .self_check;
  ASSERT_GT(expected.samples, 0U);

  bodies.count = count;
  bodies.position = reactio_doubles(position.data(), 3 * sizeof(double));
  bodies.mass = reactio_uniform(1);
  fields = {};
  fields.acceleration = reactio_doubles(acceleration.data(), 3 * sizeof(double));
  ASSERT_EQ(create(), REACTIO_OK);
  ASSERT_EQ(reactio_compute(solver, &bodies, &fields), REACTIO_OK) << reactio_message(solver);
  const reactio_error_estimate found = reactio_last_report(solver)->self_check;
  EXPECT_EQ(found.samples, expected.samples);
  EXPECT_EQ((std::array{found.mean, found.percentile_99, found.worst}),
            (std::array{expected.mean, expected.percentile_99, expected.worst}));

  reactio_destroy(solver);
  options.self_check = 0;
  ASSERT_EQ(create(), REACTIO_OK);
  ASSERT_EQ(reactio_compute(solver, &bodies, &fields), REACTIO_OK) << reactio_message(solver);
  EXPECT_EQ(reactio_last_report(solver)->self_check.samples, 0U);
}

TEST_F(CInterface, FarFromAPeriodicPlaneItsPullIsUniform) {
  std::ranges::copy(std::array{2.0, 0.0, 3.0}, options.box);
  ASSERT_EQ(create(), REACTIO_OK) << reactio_message(solver);
  EXPECT_THAT(reactio_solver_options(solver)->box, testing::ElementsAre(2, 0, 3));

  body[0] = {.position = {0, 0, 0}, .mass = 6};
  body[1] = {.position = {-7.5, 10, 20}, .mass = 0};
  bodies.count = rank == 0 ? 2 : 0;
  ASSERT_EQ(reactio_compute(solver, &bodies, &fields), REACTIO_OK) << reactio_message(solver);
  if (rank == 0) {
    EXPECT_NEAR(body[1].acceleration[1], -2 * std::numbers::pi, 0.006);
    EXPECT_NEAR(body[1].potential, 20 * std::numbers::pi, 0.06);
  }
}

TEST_F(CInterface, ABadBoxIsNamed) {
  options.box[1] = rank == ranks - 1 ? -1 : 1;
  EXPECT_EQ(create(), REACTIO_BAD_OPTION);
  EXPECT_THAT(reactio_message(solver), HasSubstr("box is 0, -1, 0"));
}

TEST_F(CInterface, GivesTheFieldOfAPointMass) {
  const float x = 1;
  const float y = 2;
  const float z = 3;
  reactio_bodies source{};
  source.count = rank == 0 ? 1 : 0;
  source.position = reactio_floats_xyz(&x, &y, &z);
  source.mass = reactio_uniform(250);
  body[0].position = {1, 2, 6};
  const reactio_points points{1, bodies.position, reactio_uniform(4)};

  ASSERT_EQ(create(), REACTIO_OK);
  ASSERT_EQ(reactio_set_sources(solver, &source), REACTIO_OK) << reactio_message(solver);
  ASSERT_EQ(reactio_field_at(solver, &points, &fields), REACTIO_OK) << reactio_message(solver);
  EXPECT_NEAR(body[0].potential, -50, 0.05);
  EXPECT_NEAR(body[0].acceleration[2], -6, 0.006);
}

TEST_F(CInterface, OneRanksBadArgumentFailsOnAllAndLeavesTheSolverUsable) {
  ASSERT_EQ(create(), REACTIO_OK);
  const auto expect_refusal = [&](const char* message, auto spoil) {
    reactio_bodies spoilt = bodies;
    if (rank == ranks - 1) {
      spoil(spoilt);
    }
    EXPECT_EQ(reactio_compute(solver, &spoilt, &fields), REACTIO_BAD_INPUT) << message;
    EXPECT_THAT(reactio_message(solver), HasSubstr(message));
    EXPECT_EQ(body[0].potential, 7);
  };
  expect_refusal("position must be", [](auto& b) { b.position = reactio_uniform(1); });
  expect_refusal("position needs 3", [](auto& b) { b.position.first[2] = b.position.first[0]; });
  expect_refusal("mass must be", [](auto& b) { b.mass.width = 16; });
  expect_refusal("mass has a stride of zero", [](auto& b) { b.mass.stride = 0; });
  expect_refusal("mass holds 1 x 0", [](auto& b) { b.mass.components = 1; });
  expect_refusal("active must be", [](auto& b) { b.active = b.mass; });
  expect_refusal("mass", [](auto& b) { b.mass = {}; });
  expect_refusal("mass", [](auto& b) { b.mass = reactio_uniform(-1); });
  EXPECT_EQ(reactio_compute(solver, &bodies, rank == 0 ? nullptr : &fields), REACTIO_BAD_INPUT);

  EXPECT_EQ(reactio_compute(solver, &bodies, &fields), REACTIO_OK);
  EXPECT_STREQ(reactio_message(solver), "");
  EXPECT_LT(body[0].potential, 0);
}

TEST_F(CInterface, AFailedCreationKeepsItsMessage) {
  options.kernel = rank == ranks - 1 ? "gauss" : "spline";
  EXPECT_EQ(create(), REACTIO_BAD_OPTION);
  EXPECT_EQ(reactio_compute(solver, &bodies, &fields), REACTIO_BAD_OPTION);
  EXPECT_THAT(reactio_message(solver), HasSubstr("unknown kernel 'gauss'"));
  EXPECT_EQ(reactio_solver_options(solver), nullptr);
}

TEST_F(CInterface, TheSolversOwnErrorsBecomeStatusCodes) {
  options.tolerance = std::numeric_limits<double>::quiet_NaN();
  EXPECT_EQ(create(), REACTIO_BAD_OPTION);
  EXPECT_THAT(reactio_message(solver), HasSubstr("tolerance"));
}

TEST_F(CInterface, RefusesNullHandles) {
  EXPECT_EQ(reactio_compute(nullptr, &bodies, &fields), REACTIO_BAD_INPUT);
  EXPECT_THAT(reactio_message(nullptr), HasSubstr("no solver"));
  EXPECT_EQ(reactio_create(MPI_COMM_NULL, nullptr, &solver), REACTIO_BAD_INPUT);
  EXPECT_THAT(reactio_message(solver), HasSubstr("MPI_COMM_NULL"));
}

TEST_F(CInterface, ACallerWithAnOlderHeaderGetsDefaultsForTheOptionsThatItLacks) {
  options.softening = 0.25;
  options.G = 99;
  options.kernel = nullptr;
  options.self_check = 0;
  options.box[2] = 5;
  ASSERT_EQ(reactio_create_sized(nullptr, &options, offsetof(reactio_options, G), &solver),
            REACTIO_OK);
  const reactio_options& used = *reactio_solver_options(solver);
  EXPECT_EQ(used.softening, 0.25);
  EXPECT_EQ(used.G, 1);
  EXPECT_STREQ(used.kernel, "plummer");
  EXPECT_EQ(used.self_check, 1);
  EXPECT_THAT(used.box, testing::Each(0));
}

TEST_F(CInterface, ACallerWithANewerHeaderIsRefused) {
  const std::array longer{options, options};
  EXPECT_EQ(reactio_create_sized(nullptr, longer.data(), sizeof longer, &solver),
            REACTIO_BAD_INPUT);
  EXPECT_THAT(reactio_message(solver), HasSubstr("newer"));
}

TEST_F(CInterface, ALocalSolverSeesOnlyItsOwnBodies) {
  ASSERT_EQ(reactio_create_local(nullptr, &solver), REACTIO_OK);
  ASSERT_EQ(reactio_compute(solver, &bodies, &fields), REACTIO_OK);
  EXPECT_EQ(reactio_last_report(solver)->bodies, body.size());
}

TEST_F(CInterface, NamesItsVersionAndVectorTargets) {
  EXPECT_EQ(reactio_version(), reactio::version());
  int index = 0;
  for (const std::string& target : reactio::vector_targets()) {
    EXPECT_EQ(reactio_vector_target(index++), target);
  }
  EXPECT_EQ(reactio_vector_target(index), nullptr);
  EXPECT_EQ(reactio_vector_target(-1), nullptr);
}

}  // namespace
