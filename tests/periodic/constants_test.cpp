// Known constants of lattices, by the fast path and by Ewald sums.
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "periodic/boxes.hpp"

namespace reactio::test {
namespace {

using std::numbers::pi;

class Constants : public ::testing::TestWithParam<Method> {
 protected:
  static std::vector<Field> fields(std::vector<Vec3> places, const Vec3& box,
                                   std::vector<double> masses = {}) {
    masses.resize(places.size(), 1);
    return solve({std::move(places), std::move(masses)},
                 {.tolerance = 1e-10, .method = GetParam(), .box = box}, Tidal::yes)
        .fields;
  }

  /// Of a unit mass at the origin.
  static Field field_at(const Vec3& place, const Vec3& box) {
    return fields({place, {}}, box, {0, 1})[0];
  }
};

TEST_P(Constants, OfOwnImages) {
  const auto potential = [](std::vector<Vec3> places, const Vec3& box) {
    return fields(std::move(places), box)[0].potential;
  };
  EXPECT_NEAR(potential({{0.3, 0.4, 0.9}}, unit_cube), 2.837297479481, 1e-11);
  EXPECT_NEAR(potential({{}, {0.5, 0.5, 0.5}}, unit_cube), 3.639233449509, 1e-10);
  EXPECT_NEAR(potential({{}, {0, 0.5, 0.5}, {0.5, 0, 0.5}, {0.5, 0.5, 0}}, unit_cube),
              4.584862074114, 1e-10);
  EXPECT_NEAR(potential({{}}, {1, 1, 2}), 1.805841810452, 1e-11);
  EXPECT_NEAR(potential({{}}, {3, 1, 2}), 0.950193853830, 1e-11);
  EXPECT_NEAR(potential({{}}, {1, 8, 1}), -4.477315489571, 1e-11);
  EXPECT_NEAR(potential({{}}, {2, 0, 2}), 3.900264920002 / 2, 1e-11);
  EXPECT_NEAR(potential({{}}, {0, 3, 0}), 0, 1e-12);
}

TEST_P(Constants, OfTheGreensFunction) {
  EXPECT_NEAR(field_at({0.5, 0, 0}, unit_cube).potential, 0.095932304940, 1e-10);
  EXPECT_NEAR(field_at({0.25, 0, 0}, unit_cube).acceleration[0], -14.753540423540, 1e-9);
  const Field field = field_at({0.1, 0.2, 0.3}, unit_cube);
  EXPECT_NEAR(field.potential, -0.113009898248, 1e-10);
  EXPECT_NEAR(field.acceleration[0], -1.696109091551, 1e-9);
  EXPECT_NEAR(field.acceleration[1], -3.253569312179, 1e-9);
  EXPECT_NEAR(field.acceleration[2], -4.428951031968, 1e-9);
  EXPECT_NEAR(field.tidal[0] + field.tidal[3] + field.tidal[5], 4 * pi, 1e-8);
}

TEST_P(Constants, FarFromAPlaneAndALine) {
  const Field plane = field_at({0.3, 9, 0.1}, {1, 0, 1.5});
  EXPECT_NEAR(plane.potential, 2 * pi * 9 / 1.5, 1e-9);
  EXPECT_NEAR(plane.acceleration[1], -2 * pi / 1.5, 1e-9);
  const Field line = field_at({0.3, 30, 40}, {2, 0, 0});
  EXPECT_NEAR(line.potential, std::log(50.0 / 4) + std::numbers::egamma, 1e-9);
  EXPECT_NEAR(line.acceleration[2], -0.8 / 50, 1e-11);
}

TEST_P(Constants, OfSumsOverOneAndTwoAxes) {
  const System system{{{0.1, 0.2, 0.3}, {0.9, 0.6, -0.2}, {0.4, 0.95, 0.7}}, {1, 2, 0.5}};
  for (const Vec3& box : std::vector<Vec3>{
           {1, 0, 0}, {0, 1.2, 0}, {0, 0, 1.5}, {1, 1.3, 0}, {1.4, 0, 1}, {0, 1, 1}}) {
    const Errors errors = errors_of(std::span(fields(system.position, box, system.mass).data(), 1),
                                    std::array{extrapolated_sum(system, box, 0)});
    EXPECT_LT(errors.acceleration.worst, 1e-8);
    EXPECT_LT(errors.potential.worst, 1e-8);
    EXPECT_LT(errors.tidal.worst, 1e-8);
  }
}

/// A displaced simple cubic lattice has a = 4 pi G rho epsilon u (Marcos et al. 2006).
TEST_P(Constants, OfTheLatticesModes) {
  struct Mode {
    Vec3 wave;  ///< In units of pi / d.
    Vec3 direction;
    double eigenvalue;
  };
  for (const Mode& mode :
       {Mode{{0.25, 0, 0}, {1, 0, 0}, 1.01535350}, Mode{{0.5, 0, 0}, {0, 1, 0}, -0.02614722},
        Mode{{0.5, 0.5, 0}, {1, 1, 0}, 0.80001772}, Mode{{1, 1, 1}, {0, 0, 1}, 1.0 / 3}}) {
    constexpr double amplitude = 1e-5;
    System system = lattice(8, 0);
    for (Vec3& x : system.position) {
      const double phase =
          8 * pi * (mode.wave[0] * x[0] + mode.wave[1] * x[1] + mode.wave[2] * x[2]);
      for (std::size_t k = 0; k < 3; ++k) {
        x[k] += amplitude * mode.direction[k] * std::cos(phase);
      }
    }
    const Vec3 a = fields(system.position, unit_cube, system.mass)[0].acceleration;
    for (std::size_t k = 0; k < 3; ++k) {
      EXPECT_NEAR(a[k] / (4 * pi * amplitude), mode.eigenvalue * mode.direction[k], 2e-7);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Methods, Constants, ::testing::Values(Method::mutual, Method::direct),
                         [](const auto& test) { return std::string(name(test.param)); });

}  // namespace
}  // namespace reactio::test
