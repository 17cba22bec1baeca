#include "simulation/leapfrog.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "models/models.hpp"
#include "simulation/totals.hpp"

namespace reactio::simulation {
namespace {

using std::numbers::pi;

double distance(const Vec3& a, const Vec3& b) {
  return std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
}

struct Outcome {
  std::vector<Particle> bodies;  ///< All of them, in their first order.
  Totals before;
  Totals after;
  StepStatistics statistics;

  [[nodiscard]] double energy_error() const {
    return std::abs(after.energy() / before.energy() - 1);
  }
  [[nodiscard]] double momentum_error() const {
    return distance(after.momentum, before.momentum) / after.momentum_scale;
  }
};

/// Deals the bodies to the ranks, takes the steps, and gives every rank the outcome.
Outcome evolve(std::vector<Particle> bodies, Options options, StepRule rule, double dt, int steps,
               MPI_Comm comm = MPI_COMM_WORLD) {
  int rank = 0;
  int ranks = 1;
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &ranks);
  Particles particles;
  for (std::size_t i = rank; i < bodies.size(); i += ranks) {
    bodies[i].identity.place = i;
    bodies[i].softening = options.softening;
    particles.append({&bodies[i], 1});
  }
  options.threads = 1;
  Leapfrog leapfrog(comm, options, false, rule);
  leapfrog.start(particles);
  Outcome outcome;
  outcome.before = sum_totals(comm, particles, 1);
  for (int step = 0; step < steps; ++step) {
    leapfrog.advance(particles, {step * dt, dt});
  }
  outcome.after = sum_totals(comm, particles, 1);
  outcome.statistics = leapfrog.statistics();
  MPI_Bcast(&outcome.statistics.forces, 1, MPI_UINT64_T, 0, comm);
  MPI_Bcast(&outcome.statistics.deepest_level, 1, MPI_INT, 0, comm);

  outcome.bodies.assign(bodies.size(), {.identity = {.type = 0}});
  for (std::size_t i = 0; i < particles.size(); ++i) {
    outcome.bodies.at(particles.identity[i].place) = particles.get(i);
  }
  MPI_Allreduce(MPI_IN_PLACE, outcome.bodies.data(),
                static_cast<int>(bodies.size() * sizeof(Particle)), MPI_BYTE, MPI_BOR, comm);
  return outcome;
}

std::vector<Particle> sphere(models::Shape shape, std::uint64_t count) {
  std::vector<Particle> bodies;
  for (const models::Body& body : models::make_bodies({shape, count, 3}, 0, count)) {
    bodies.push_back({.position = body.position, .velocity = body.velocity, .mass = body.mass});
  }
  return bodies;
}

/// At apocentre, with unit total mass and semi-major axis: the period is 2 pi.
std::vector<Particle> binary(double eccentricity) {
  const double r = 1 + eccentricity;
  const double v = std::sqrt((1 - eccentricity) / r);
  return {{.position = {-0.25 * r, 0, 0}, .velocity = {0, -0.25 * v, 0}, .mass = 0.75},
          {.position = {0.75 * r, 0, 0}, .velocity = {0, 0.75 * v, 0}, .mass = 0.25}};
}

TEST(Leapfrog, KeplerOrbitConvergesAtSecondOrder) {
  const auto bodies = binary(0.5);
  const auto miss = [&](int steps) {
    const Outcome end = evolve(bodies, {.precision = Precision::full}, {}, 2 * pi / steps, steps);
    return distance(end.bodies[1].position, bodies[1].position);
  };
  const double coarse = miss(150);
  EXPECT_LT(coarse, 0.05);
  EXPECT_NEAR(std::log2(coarse / miss(300)), 2, 0.05);
}

// The planet's year is shorter than the full step, and the star that it circles hardly moves.
TEST(Leapfrog, LevelsResolveALightBodyRoundAHeavyOne) {
  constexpr double radius = 0.04;
  std::vector<Particle> bodies{{.mass = 1},
                               {.position = {radius, 0, 0}, .velocity = {0, 5, 0}, .mass = 1e-9}};
  for (int i = 0; i < 8; ++i) {
    bodies.push_back({.position = {0, 50.0 + i, 0}, .mass = 1e-9});
  }
  constexpr double dt = 0.1;
  const Outcome end = evolve(bodies, {.precision = Precision::full, .softening = 1e-4},
                             {.levels = 12, .eta = 0.1}, dt, 1);
  const double phase = dt * 5 / radius;
  EXPECT_LT(
      distance(end.bodies[1].position, {radius * std::cos(phase), radius * std::sin(phase), 0}),
      0.005 * radius);
  // sqrt(2 eta softening / |a|) = dt / 559.
  EXPECT_EQ(end.statistics.deepest_level, 10);
  EXPECT_LT(end.statistics.forces, 3 * 1024) << "the distant bodies took short steps too";
}

TEST(StepRule, JudgesByTheAccelerationAtMidStep) {
  Particles particles;
  particles.append(std::vector<Particle>(4, {.mass = 1, .softening = 1}));
  const std::vector before{0.7, 1.3, 0.9, 1.1};
  const std::vector after{0.95, 1.05, 0.9, 1.1};
  update_growth(particles, before, after, 1);
  // The limit is |a| = 2 eta softening / dt^2 = 1.
  EXPECT_EQ(select_fast(MPI_COMM_SELF, particles, after, 1, 0.5, 1).mine,
            (std::vector<std::size_t>{0, 3}));
}

/// A tenth of the mass in a central body, so that the levels are well filled.
std::vector<Particle> cusp(std::uint64_t count) {
  auto bodies = sphere(models::Shape::hernquist, count);
  bodies[0] = {.mass = 0.1};
  return bodies;
}

TEST(Leapfrog, LevelsConserveMomentumAndFollowTheShortestStep) {
  const auto bodies = cusp(1500);
  const Options options{.tolerance = 1e-4, .precision = Precision::full, .softening = 0.02};
  const Outcome levels = evolve(bodies, options, {.levels = 4}, 1.0 / 16, 2);
  const Outcome fine = evolve(bodies, options, {}, 1.0 / 256, 32);
  const Outcome coarse = evolve(bodies, options, {}, 1.0 / 16, 2);
  const auto worst_miss = [&](const Outcome& outcome) {
    double worst = 0;
    for (std::size_t i = 0; i < bodies.size(); ++i) {
      worst = std::max(worst, distance(outcome.bodies[i].position, fine.bodies[i].position));
    }
    return worst;
  };
  EXPECT_EQ(levels.statistics.deepest_level, 4);
  EXPECT_LT(levels.momentum_error(), 1e-14);
  EXPECT_LT(worst_miss(levels), worst_miss(coarse) / 20);
  EXPECT_LT(levels.energy_error(), coarse.energy_error() / 20);
  EXPECT_LT(levels.statistics.forces, fine.statistics.forces / 2);
}

// A Plummer sphere's |a| has a flat maximum of 0.385. A limit of 0.37 would cut out a thin shell.
TEST(Leapfrog, LevelsDoNotSplitAlongAFlatMaximum) {
  const auto bodies = sphere(models::Shape::plummer, 4000);
  const Outcome levels = evolve(bodies, {.softening = 0.05}, {.levels = 1, .eta = 0.037}, 0.1, 3);
  const Outcome halved = evolve(bodies, {.softening = 0.05}, {}, 0.05, 6);
  EXPECT_TRUE(std::ranges::equal(levels.bodies, halved.bodies, {}, &Particle::velocity,
                                 &Particle::velocity));
}

// Large enough that some levels are spread over the ranks, while others are lent to one.
TEST(Leapfrog, GivesTheSameBitsAsOneRank) {
  const auto bodies = cusp(6000);
  const auto run = [&](MPI_Comm comm) {
    return evolve(bodies, {.softening = 0.02, .reproducible = true}, {.levels = 3}, 1.0 / 32, 2,
                  comm);
  };
  const Outcome together = run(MPI_COMM_WORLD);
  const Outcome alone = run(MPI_COMM_SELF);
  EXPECT_LT(together.momentum_error(), 1e-7);
  EXPECT_TRUE(std::equal(alone.bodies.begin(), alone.bodies.end(), together.bodies.begin(),
                         [](const Particle& a, const Particle& b) {
                           return a.position == b.position && a.velocity == b.velocity;
                         }));
}

TEST(Leapfrog, PlummerSphereKeepsItsLagrangianRadii) {
  const auto start = sphere(models::Shape::plummer, 4000);
  const Outcome end = evolve(start, {.softening = 0.05}, {}, 0.125, 80);
  for (const double share : {0.1, 0.5, 0.75}) {
    std::vector<double> radii(start.size());
    std::transform(end.bodies.begin(), end.bodies.end(), radii.begin(),
                   [](const Particle& body) { return distance(body.position, {}); });
    std::sort(radii.begin(), radii.end());
    const double expected = 1 / std::sqrt(std::pow(share, -2.0 / 3) - 1);
    EXPECT_NEAR(radii[static_cast<std::size_t>(share * 4000)] / expected, 1, 0.07) << share;
  }
  EXPECT_LT(end.energy_error(), 1e-3);
  EXPECT_LT(end.momentum_error(), 1e-7);
}

}  // namespace
}  // namespace reactio::simulation
