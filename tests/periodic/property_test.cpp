// What must hold in any box, on any number of ranks.
#include <gmock/gmock.h>

#include <cmath>
#include <limits>

#include "periodic/boxes.hpp"
#include "solver/spread.hpp"
#include "support/random.hpp"

namespace reactio::test {
namespace {

using ::testing::HasSubstr;

const std::array<Vec3, 3> shapes{{{1, 1.25, 0.75}, {1, 0, 1.5}, {0, 1, 0}}};

Result spread(const System& system, Options options, Split split = Split::uneven) {
  options.threads = 1;
  return solve_spread(system, options, split);
}

TEST(AnyBox, GivesTheSameBitsOnAnyLayout) {
  const std::vector<std::pair<System, Options>> cases{
      {haloes(8000), {.tolerance = 1e-2, .softening = 3e-3, .box = unit_cube}},
      {lattice(18, 0.1), {.tolerance = 1e-2, .box = unit_cube}},
      {haloes(3000), {.box = shapes[1]}},
      {haloes(3000), {.theta = 0.5, .box = shapes[2]}},
      {haloes(200), {.method = Method::direct, .box = unit_cube}}};
  for (auto [system, options] : cases) {
    options.threads = 2;
    const Result result = solve_spread(system, options, Split::uneven);
    if (rank_in() == 0) {
      options.threads = 1;
      const Result serial = solve(system, options);
      EXPECT_TRUE(same_bits(result.fields, serial.fields));
      EXPECT_EQ(result.report.interactions, serial.report.interactions);
    }
  }
}

TEST(AnyBox, IsTheSameAfterAShift) {
  Random random(4);
  for (const Vec3& box : shapes) {
    System system = haloes(3000, box);
    const Result before = spread(system, {.tolerance = 1e-4, .box = box});
    const Vec3 shift = random.on_sphere(37);
    for (Vec3& x : system.position) {
      for (std::size_t k = 0; k < 3; ++k) {
        x[k] += shift[k] + box[k] * (static_cast<double>(random.below(2000)) - 1000);
      }
    }
    EXPECT_TRUE(keeps_promise(spread(system, {.box = box}).fields, before.fields,
                              force_floor(system, box), 1e-3));
  }
}

TEST(AnyBox, IsTheSameWhenDoubled) {
  for (Vec3 box : {shapes[0], shapes[1]}) {
    System system = haloes(2000, box);
    const Result single = spread(system, {.tolerance = 1e-4, .box = box});
    for (std::size_t body = 0; body < single.fields.size(); ++body) {
      system.position.push_back(system.position[body]);
      system.position.back()[2] += box[2];
      system.mass.push_back(system.mass[body]);
    }
    box[2] *= 2;
    const Result doubled = spread(system, {.box = box});
    EXPECT_TRUE(keeps_promise(std::span(doubled.fields).last(single.fields.size()), single.fields,
                              force_floor(system, box), 1e-3));
  }
}

TEST(AnyBox, LeavesOneBodyAtRest) {
  for (const Vec3& box : shapes) {
    for (const Vec3& place : std::vector<Vec3>{{0.3, -7.1, 1e9}, {-1e-20, 1.25, 0}}) {
      const Vec3 a = spread({{place}, {1}}, {.box = box}).fields[0].acceleration;
      EXPECT_LT(std::hypot(a[0], a[1], a[2]), 1e-7);
    }
  }
}

TEST(AnyBox, JoinsBodiesOnOppositeFaces) {
  const Result result = spread({{{0, 0.5, 1}, {1, 0.5, -1e-20}}, {1, 1}}, {.box = unit_cube});
  EXPECT_EQ(result.report.coincident_bodies, 2U);
  EXPECT_NEAR(result.fields[0].potential, 2 * 2.837297479481, 1e-5);
}

TEST(AnyBox, HoldsAClumpAcrossACorner) {
  System system = make_system("plummer", 4000);
  for (Vec3& x : system.position) {
    x = {x[0] / 50, x[1] / 50, x[2] / 50};
  }
  const Result result = spread(system, {.box = unit_cube});
  if (rank_in() == 0) {
    EXPECT_TRUE(BoxReference(system, {.box = unit_cube}).is_met_by(result.fields, 1e-3));
  }
}

TEST(AnyBox, GivesTheFieldAtPoints) {
  System system = haloes(3000);
  const Share sources(system, Split::uneven);
  const System points = lattice(12, 3);
  const Share mine(points, Split::blocks);
  Solver solver(MPI_COMM_WORLD, {.threads = 1, .box = unit_cube});
  solver.set_sources(sources.bodies());
  std::vector<Field> fields = blank_fields(mine.indices().size());
  solver.field_at({fields.size(), mine.bodies().position}, view_of(fields));
  fields = mine.gather(fields);
  if (rank_in() == 0) {
    const double floor = force_floor(system, unit_cube);
    system.position.insert(system.position.begin(), points.position.begin(), points.position.end());
    system.mass.insert(system.mass.begin(), points.size(), 0);
    const std::vector<std::size_t> sample = sample_of(points.size(), 300);
    EXPECT_TRUE(keeps_promise(pick(fields, sample), ewald_sum(system, solver.options(), sample),
                              floor, 1e-3));
  }
}

TEST(BadBox, IsRefusedByName) {
  const auto refusal = [](const Options& options) {
    return expect_error(ErrorKind::bad_option, [&] { Solver(MPI_COMM_WORLD, options); });
  };
  for (const double side : {-1.0, std::nan(""), std::numeric_limits<double>::infinity()}) {
    EXPECT_THAT(refusal({.box = {1, side, 1}}), HasSubstr("box is 1, "));
  }
  EXPECT_THAT(refusal({.box = {1, 0, 16.5}}), HasSubstr("ratio"));
  EXPECT_THAT(refusal({.method = Method::tree, .box = unit_cube}), HasSubstr("tree"));
  if (size_of() > 1) {
    EXPECT_THAT(refusal({.box = {1, 1, rank_in() == 1 ? 0.0 : 1.0}}), HasSubstr("box differs"));
  }
}

TEST(BadBox, RefusesBodiesThatDoNotFit) {
  const auto refusal = [](const System& system, const Options& options) {
    return expect_error(ErrorKind::bad_input, [&] { spread(system, options); });
  };
  System system{{{0, 0, 0}, {0.5, 0.5, 65}}, {1, 1}};
  EXPECT_THAT(refusal(system, {.box = {1, 1, 0}}), HasSubstr("open axis z"));
  EXPECT_THAT(refusal(system, {.softening = 0.5, .box = unit_cube}), HasSubstr("softening"));
  system.softening = {0, 0.2};
  EXPECT_THAT(refusal(system, {.kernel = Kernel::spline, .box = unit_cube}),
              HasSubstr("softening"));
}

}  // namespace
}  // namespace reactio::test
