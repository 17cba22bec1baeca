// However a host lays out its arrays, the same numbers in give the same numbers out.
#include <gtest/gtest.h>

#include <cmath>
#include <cstdint>
#include <cstring>

#include "solver/solve.hpp"

namespace reactio::test {
namespace {

class Views : public ::testing::Test {
 protected:
  static constexpr std::size_t n = 8192;  // So that a mass of 1 / n is exact as a float.

  Views() : system(make_system("plummer", n)) {
    for (Vec3& position : system.position) {
      for (double& x : position) {
        x = std::round(x * 0x1p14) * 0x1p-14;  // Exact as a float, too.
      }
    }
    expected = solve(solver, view_of(system)).fields;
  }

  System system;
  Solver solver;
  std::vector<Field> expected;
  std::vector<Field> fields = blank_fields(n);
};

TEST_F(Views, ArrayOfStructsOfFloats) {
  struct Particle {
    int id;
    std::array<float, 3> x;
    float mass;
    std::array<float, 3> a;
    float phi;
  };
  std::vector<Particle> particles(n);
  for (std::size_t i = 0; i < n; ++i) {
    const auto [x, y, z] = system.position[i];
    particles[i] = {-1, {float(x), float(y), float(z)}, float(system.mass[i]), {}, 0};
  }
  Particle& first = particles.front();
  constexpr auto stride = sizeof(Particle);
  solver.compute({n, {first.x.data(), stride}, {&first.mass, stride}},
                 {{first.a.data(), stride}, {&first.phi, stride}});
  for (std::size_t i = 0; i < n; ++i) {
    const auto [ax, ay, az] = expected[i].acceleration;
    ASSERT_EQ(particles[i].a, (std::array{float(ax), float(ay), float(az)}));
    ASSERT_EQ(particles[i].phi, float(expected[i].potential));
    ASSERT_EQ(particles[i].id, -1);
  }
}

TEST_F(Views, StructOfArraysWithOneMassAndNoPotential) {
  std::vector<double> x(3 * n);
  std::vector<double> a(3 * n);
  for (std::size_t i = 0; i < x.size(); ++i) {
    x[i] = system.position[i % n][i / n];
  }
  solver.compute({n, std::array{x.data(), &x[n], &x[2 * n]}, 1.0 / n},
                 {.acceleration = std::array{a.data(), &a[n], &a[2 * n]}});
  for (std::size_t i = 0; i < a.size(); ++i) {
    ASSERT_EQ(a[i], expected[i % n].acceleration[i / n]);
  }
}

TEST_F(Views, PotentialAlone) {
  std::vector<double> potential(n);
  solver.compute(view_of(system), {.potential = potential});
  for (std::size_t i = 0; i < n; ++i) {
    ASSERT_EQ(potential[i], expected[i].potential);
  }
}

TEST_F(Views, NegativeStrides) {
  constexpr auto back = -static_cast<std::ptrdiff_t>(sizeof(Field));
  const Vectors reversed(system.position.back().data(), -static_cast<std::ptrdiff_t>(sizeof(Vec3)));
  solver.compute({n, reversed, system.mass},
                 {{fields.back().acceleration.data(), back}, {&fields.back().potential, back}});
  EXPECT_TRUE(same_bits(fields, expected));
}

TEST_F(Views, UnalignedStrides) {
  constexpr std::size_t stride = sizeof(Vec3) + 3;
  std::vector<double> packed(n * stride / sizeof(double));
  for (std::size_t i = 0; i < n; ++i) {
    std::memcpy(reinterpret_cast<char*>(packed.data()) + i * stride, &system.position[i],
                sizeof(Vec3));
  }
  solver.compute({n, {packed.data(), stride}, system.mass}, view_of(fields));
  EXPECT_TRUE(same_bits(fields, expected));
}

TEST_F(Views, FlagsOfAnyWidth) {
  const std::vector<std::int64_t> wide(n, std::int64_t{1} << 40);
  Bodies bodies = view_of(system);
  bodies.active = wide;
  EXPECT_TRUE(Reference(system, {}).is_met_by(solve(solver, bodies).fields, 1e-3));
}

}  // namespace
}  // namespace reactio::test
