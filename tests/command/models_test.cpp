#include "models/models.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <numbers>

#include "models/bessel.hpp"

namespace reactio::models {
namespace {

using std::numbers::pi;

constexpr std::uint64_t count = 100'000;

double length(const std::array<double, 3>& v) { return std::hypot(v[0], v[1], v[2]); }

std::vector<Body> all(Shape shape, std::uint64_t bodies = count) {
  return make_bodies({shape, bodies, 1}, 0, bodies);
}

/// Checks the mass profile, and the radial dispersion in shells, to four standard deviations.
void expect_sphere(Shape shape, const std::function<double(double)>& mass_within,
                   const std::function<double(double)>& dispersion2) {
  const std::vector<Body> bodies = all(shape);
  for (const double inner : {0.1, 0.4, 1.6, 6.4}) {
    double members = 0;
    double measured = 0;
    double expected = 0;
    for (const Body& body : bodies) {
      const double r = length(body.position);
      ASSERT_LE(r, 1000);
      if (r > inner && r < 4 * inner) {
        const auto& [x, y, z] = body.position;
        const auto& [u, v, w] = body.velocity;
        members += 1;
        measured += std::pow((x * u + y * v + z * w) / r, 2);
        expected += dispersion2(r);
      }
    }
    const double share = (mass_within(4 * inner) - mass_within(inner)) / mass_within(1000);
    EXPECT_NEAR(members, share * count, 4 * std::sqrt(members)) << inner;
    EXPECT_NEAR(measured / expected, 1, 4 * std::sqrt(2 / members)) << inner;
  }
}

TEST(Models, PlummerSolvesTheJeansEquation) {
  expect_sphere(
      Shape::plummer, [](double r) { return std::pow(1 + 1 / (r * r), -1.5); },
      [](double r) { return 1 / (6 * std::sqrt(1 + r * r)); });
}

TEST(Models, HernquistSolvesTheJeansEquation) {
  expect_sphere(
      Shape::hernquist, [](double r) { return std::pow(r / (1 + r), 2); },
      [](double r) {
        return r * std::pow(1 + r, 3) * std::log(1 + 1 / r) -
               r * (25 + r * (52 + r * (42 + 12 * r))) / (12 * (1 + r));
      });
}

TEST(Models, KineticEnergyIsWhatTheVirialTheoremAsks) {
  const double group = 0.16 / 1 + 0.0625 / 0.8 + 0.0225 / 0.5 + 0.0144 / 0.4 + 0.0064 / 0.25;
  for (const auto& [shape, expected] : {std::pair{Shape::plummer, 3 * pi / 64},
                                        {Shape::hernquist, 1.0 / 12},
                                        {Shape::group, group / 12}}) {
    double kinetic = 0;
    for (const Body& body : all(shape)) {
      kinetic += body.mass * std::pow(length(body.velocity), 2) / 2;
    }
    EXPECT_NEAR(kinetic / expected, 1, 0.015);
  }
}

TEST(Models, CubeIsEvenlyFilled) {
  std::array<int, 64> cells{};
  for (const Body& body : all(Shape::cube)) {
    const auto& [x, y, z] = body.position;
    ++cells.at(static_cast<int>(4 * x) + 4 * static_cast<int>(4 * y) +
               16 * static_cast<int>(4 * z));
  }
  for (const int members : cells) {
    EXPECT_NEAR(members, count / 64.0, 4 * std::sqrt(count / 64.0));
  }
}

TEST(Models, EachCollidingGalaxyIsNearVirialEquilibrium) {
  const std::vector<Body> bodies = all(Shape::collision, 10'000);
  double mass = 0;
  double kinetic = 0;
  double potential = 0;
  std::array<double, 3> momentum{};
  for (std::size_t i = 0; i < bodies.size(); i += 2) {
    const Body& body = bodies[i];
    EXPECT_GE(body.type, bodies[i > 0 ? i - 1 : 0].type);
    mass += body.mass;
    kinetic += body.mass * std::pow(length(body.velocity), 2) / 2;
    for (std::size_t c = 0; c < 3; ++c) {
      momentum[c] += body.mass * body.velocity[c];
    }
    for (std::size_t j = 0; j < i; j += 2) {
      const auto& [x, y, z] = bodies[j].position;
      potential -= body.mass * bodies[j].mass /
                   length({x - body.position[0], y - body.position[1], z - body.position[2]});
    }
  }
  EXPECT_NEAR(mass, 1, 1e-12);
  EXPECT_NEAR((2 * kinetic - std::pow(length(momentum), 2)) / -potential, 1, 0.06);
}

TEST(Models, BesselFunctionsAreThoseOfSciPy) {
  for (const auto& [x, exact] : std::vector<std::pair<double, Bessel>>{
           {1e-6, {1.00000000000025, 5.00000000000062e-7, 13.9314420736264, 999999.999992784}},
           {2, {2.27958530233607, 1.59063685463733, 0.113893872749533, 0.139865881816522}},
           {40,
            {1.48947747934199e16, 1.47073961632594e16, 8.39286110009957e-19,
             8.49713195486104e-19}}}) {
    for (const auto member : {&Bessel::i0, &Bessel::i1, &Bessel::k0, &Bessel::k1}) {
      EXPECT_NEAR(modified_bessel(x).*member / exact.*member, 1, 1e-13) << x;
    }
  }
}

TEST(Models, ABodyDependsOnItsSeedAndIndexAlone) {
  for (const std::string_view name : shape_names) {
    const Shape shape = parse_shape(name);
    const Body body = all(shape, 100)[57];
    EXPECT_EQ(make_bodies({shape, 100, 1}, 50, 60)[7].position, body.position);
    EXPECT_NE(make_body({shape, 100, 2}, 57).position, body.position);
  }
}

}  // namespace
}  // namespace reactio::models
