#include "reactio/simulation.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <limits>
#include <numbers>
#include <stdexcept>

#include "models/models.hpp"

namespace reactio {
namespace {

using Triple = std::array<double, 3>;
using testing::HasSubstr;
using testing::ThrowsMessage;

int world_rank() {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return rank;
}

int last_rank() {
  int ranks = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  return ranks - 1;
}

struct PhaseSpace {
  std::vector<Triple> position{};
  std::vector<Triple> velocity{};

  [[nodiscard]] InitialConditions with_mass(double mass) const {
    return {position.size(), position, velocity, mass};
  }
  [[nodiscard]] PhaseSpace my_share() const {
    PhaseSpace mine;
    for (std::size_t i = world_rank(); i < position.size(); i += last_rank() + 1) {
      mine.position.push_back(position[i]);
      mine.velocity.push_back(velocity[i]);
    }
    return mine;
  }
  [[nodiscard]] PhaseSpace now_in(const Simulation& simulation) const {
    PhaseSpace now = *this;
    simulation.get({now.position, now.velocity});
    return now;
  }
  bool operator==(const PhaseSpace&) const = default;
};

PhaseSpace plummer_sphere(std::uint64_t count) {
  PhaseSpace bodies;
  for (const auto& body : models::make_bodies({models::Shape::plummer, count, 5}, 0, count)) {
    bodies.position.push_back(body.position);
    bodies.velocity.push_back(body.velocity);
  }
  return bodies;
}

/// A unit mass at the origin, softened by this length.
ExternalField point_mass(double softening) {
  return [=](auto position, double /*time*/, auto acceleration, auto potential) {
    for (std::size_t i = 0; i < position.size(); ++i) {
      const auto& [x, y, z] = position[i];
      const double r = std::sqrt(x * x + y * y + z * z + softening * softening);
      acceleration[i] = {-x / (r * r * r), -y / (r * r * r), -z / (r * r * r)};
      potential[i] = -1 / r;
    }
  };
}

TEST(Simulation, EachBodyFeelsTheExternalFieldOnItsOwnStep) {
  PhaseSpace all;
  for (const double radius : {0.04, 30.0, 40.0, 50.0, 60.0, 70.0, 80.0, 90.0}) {
    all.position.push_back({radius, 0, 0});
    all.velocity.push_back({0, 1 / std::sqrt(radius), 0});
  }
  const PhaseSpace start = all.my_share();
  std::uint64_t evaluations = 0;
  Simulation simulation(MPI_COMM_WORLD, start.with_mass(1e-12), {0.1, 12, 0.1},
                        {.softening = 1e-4, .threads = 1}, [&](auto position, auto... rest) {
                          evaluations += position.size();
                          point_mass(0)(position, rest...);
                        });
  simulation.advance(0.1);
  const PhaseSpace end = start.now_in(simulation);
  for (std::size_t i = 0; i < start.position.size(); ++i) {
    const double radius = start.position[i][0];
    const double phase = 0.1 * std::pow(radius, -1.5);
    EXPECT_NEAR(end.position[i][0], radius * std::cos(phase), 0.002 * radius);
    EXPECT_NEAR(end.position[i][1], radius * std::sin(phase), 0.002 * radius);
  }
  EXPECT_LT(std::abs(simulation.energy_error()), 1e-5);
  EXPECT_NEAR(simulation.totals().external / simulation.totals().kinetic, -2, 1e-3);
  EXPECT_LT(evaluations, 1024 + 100) << "the outer bodies took the short steps too";
}

// Under a(t) = cos t from rest, x = 1 - cos t.
TEST(Simulation, TheFieldIsAskedAtTheRightTimesInBothDirections) {
  const PhaseSpace start{{{0, 0, 0}}, {{0, 0, 0}}};
  const auto miss = [&](double dt, double until) {
    Simulation simulation(start.with_mass(1), {dt}, {},
                          [](auto, double time, auto a, auto) { a[0][0] = std::cos(time); });
    simulation.advance(until);
    EXPECT_EQ(simulation.time(), until);
    return std::abs(start.now_in(simulation).position[0][0] - (1 - std::cos(until)));
  };
  for (const double until : {2.0, -2.0}) {
    EXPECT_LT(miss(0.1, until), 2e-3);
    EXPECT_NEAR(miss(0.1, until) / miss(0.05, until), 4, 0.05);
  }
}

TEST(Simulation, GoingBackRetracesTheOrbits) {
  const PhaseSpace start = plummer_sphere(300).my_share();
  Simulation simulation(MPI_COMM_WORLD, start.with_mass(1.0 / 300), {0.1},
                        {.method = Method::direct, .softening = 0.1, .threads = 1}, point_mass(1));
  simulation.advance(1.05);
  EXPECT_NE(start.now_in(simulation), start);
  simulation.advance(0);
  const PhaseSpace end = start.now_in(simulation);
  for (std::size_t i = 0; i < start.position.size(); ++i) {
    for (std::size_t c = 0; c < 3; ++c) {
      EXPECT_NEAR(end.position[i][c], start.position[i][c], 1e-12);
      EXPECT_NEAR(end.velocity[i][c], start.velocity[i][c], 1e-12);
    }
  }
}

// Each call of the field fails in its turn: in a full step's last kick, and deep in its levels.
TEST(Simulation, AFailedStepLeavesNoTraceOnAnyLayout) {
  const PhaseSpace all = plummer_sphere(3000);
  const Stepping stepping{1.0 / 16, 3};
  const Options options{.softening = 0.02, .threads = 1};
  Simulation unbroken(all.with_mass(1.0 / 3000), stepping, options, point_mass(0.1));
  unbroken.advance(1.0 / 8);

  const PhaseSpace start = all.my_share();
  int calls_left = -1;
  Simulation simulation(MPI_COMM_WORLD, start.with_mass(1.0 / 3000), stepping, options,
                        [&](auto... arguments) {
                          if (world_rank() == 0 && calls_left-- == 0) {
                            throw std::domain_error("no such host");
                          }
                          point_mass(0.1)(arguments...);
                        });
  simulation.advance(1.0 / 16);
  const PhaseSpace halfway = start.now_in(simulation);
  int failures = 0;
  while (simulation.time() < 1.0 / 8) {
    calls_left = failures;
    try {
      simulation.advance(1.0 / 8);
    } catch (const std::exception& error) {
      ++failures;
      EXPECT_THAT(error.what(), HasSubstr("no such host"));
      EXPECT_EQ(dynamic_cast<const std::domain_error*>(&error) != nullptr, world_rank() == 0);
      EXPECT_EQ(simulation.time(), 1.0 / 16);
      EXPECT_EQ(start.now_in(simulation), halfway);
    }
  }
  EXPECT_GT(failures, 3);
  EXPECT_EQ(start.now_in(simulation), all.now_in(unbroken).my_share());
}

// A lone body feels no force in a box, so a^2 dx/dt stays, and dt = sqrt(a) da / H0.
TEST(Simulation, AFreeBodyCoastsThroughAMatterUniverse) {
  const PhaseSpace start{{{0.1, 0.5, 0.5}}, {{0.05, 0, 0}}};
  InitialConditions initial = start.with_mass(1);
  initial.time = 0.25;
  Simulation simulation(initial, {.dt = 0.1, .expansion = Expansion{.H0 = 2}}, {.box = {1, 1, 1}});
  simulation.advance(1);
  EXPECT_EQ(simulation.time(), 1);
  EXPECT_NEAR(start.now_in(simulation).position[0][0], 0.1 + 0.05 * (2 - 1), 1e-6);
}

TEST(Simulation, BadInputOnOneRankIsNamedOnAll) {
  const bool culprit = world_rank() == last_rank();
  const PhaseSpace good = plummer_sphere(30).my_share();
  const auto refuses = [&](const char* words, const PhaseSpace& bodies, const Stepping& stepping,
                           const ExternalField& field = {}) {
    EXPECT_THAT([&] { Simulation(MPI_COMM_WORLD, bodies.with_mass(1), stepping, {}, field); },
                ThrowsMessage<Error>(HasSubstr(words)));
  };
  constexpr double nan = std::numeric_limits<double>::quiet_NaN();
  PhaseSpace bad = good;
  bad.velocity[2][1] = culprit ? nan : 0;
  refuses("velocity of body 2", bad, {1});
  bad = good;
  bad.velocity.resize(bad.velocity.size() - (culprit ? 1 : 0));
  refuses("shorter", bad, {1});
  refuses("dt must be", good, {culprit ? -1.0 : 1.0});
  refuses("need softening", good, {1, 2});
  refuses("scale factor", good, {.dt = 1, .expansion = Expansion{}});
  refuses("not finite at (", good, {1}, [&](auto, double, auto a, auto) { a[0][2] = nan; });

  Simulation simulation(MPI_COMM_WORLD, good.with_mass(1), {1});
  EXPECT_THAT([&] { simulation.advance(culprit ? nan : 1); },
              ThrowsMessage<Error>(HasSubstr("finite")));
  EXPECT_THAT([&] { simulation.advance(1e300); }, ThrowsMessage<Error>(HasSubstr("round-off")));
  if (last_rank() > 0) {
    refuses("ranks differ", good, {culprit ? 2.0 : 1.0});
    EXPECT_THAT([&] { simulation.advance(world_rank()); },
                ThrowsMessage<Error>(HasSubstr("different times")));
  }
  EXPECT_EQ(good.now_in(simulation), good);
}

}  // namespace
}  // namespace reactio
