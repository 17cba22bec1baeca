#include "periodic/boxes.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "support/random.hpp"

namespace reactio::test {

System lattice(std::size_t side, double displacement) {
  const std::size_t count = side * side * side;
  const auto n = static_cast<double>(side);
  System system{.mass = std::vector(count, 1 / (n * n * n))};
  for (std::size_t i = 0; i < count; ++i) {
    const std::array place{i / side / side, i / side % side, i % side};
    system.position.push_back({static_cast<double>(place[0]) / n, static_cast<double>(place[1]) / n,
                               static_cast<double>(place[2]) / n});
  }
  Random random(5);
  std::vector<Vec3> moves(count);
  for (int wave = 0; wave < 60; ++wave) {
    Vec3 k = random.on_sphere(std::pow(n / 2, random.uniform()));
    std::ranges::transform(k, k.begin(), [](double x) { return std::round(x); });
    const double amplitude = std::pow(std::hypot(k[0], k[1], k[2]), -1.5);
    const double phase = random.angle();
    for (std::size_t i = 0; i < count; ++i) {
      const double turns = std::inner_product(k.begin(), k.end(), system.position[i].begin(), 0.0);
      for (std::size_t c = 0; c < 3; ++c) {
        moves[i][c] += amplitude * k[c] * std::sin(2 * std::numbers::pi * turns + phase);
      }
    }
  }
  double square = 0;
  for (const Vec3& move : moves) {
    square = std::inner_product(move.begin(), move.end(), move.begin(), square);
  }
  for (std::size_t i = 0; i < 3 * count; ++i) {
    system.position[i / 3][i % 3] += moves[i / 3][i % 3] * displacement * std::sqrt(n / square);
  }
  return system;
}

System haloes(std::size_t count, const Vec3& box) {
  Random random(3);
  const auto anywhere = [&] {
    Vec3 x = random.in_cube();
    std::ranges::transform(x, box, x.begin(), [](double u, double L) { return L > 0 ? u * L : u; });
    return x;
  };
  std::vector<Vec3> centres(40);
  std::ranges::generate(centres, anywhere);
  System system;
  while (system.size() < count) {
    const double rank = std::floor(std::pow(40, random.uniform()));
    Vec3 x = random.on_sphere(0.15 / std::sqrt(rank) * std::pow(random.uniform(), 1.2));
    std::ranges::transform(x, centres[static_cast<std::size_t>(rank)], x.begin(), std::plus());
    system.position.push_back(random.uniform() < 0.3 ? anywhere() : x);
    system.mass.push_back((0.5 + random.uniform()) / static_cast<double>(count));
  }
  return system;
}

double force_floor(const System& system, const Vec3& box) {
  const double volume = box[0] * box[1] * box[2];
  const double mass = std::reduce(system.mass.begin(), system.mass.end());
  const double spacing = std::cbrt(volume / static_cast<double>(system.size()));
  return volume > 0 ? 0.04 * std::numbers::pi * system.G * mass / volume * spacing : 0;
}

::testing::AssertionResult forces_keep_promise(std::span<const Field> computed,
                                               std::span<const Field> exact, double floor,
                                               double tolerance) {
  std::vector<double> errors;
  errors.reserve(exact.size());
  for (std::size_t i = 0; i < exact.size(); ++i) {
    const Vec3& a = computed[i].acceleration;
    const Vec3& b = exact[i].acceleration;
    errors.push_back(std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]) /
                     std::max(std::hypot(b[0], b[1], b[2]), floor));
  }
  return within(spread_of(errors), tolerance, "acceleration");
}

::testing::AssertionResult keeps_promise(std::span<const Field> computed,
                                         std::span<const Field> exact, double floor,
                                         double tolerance) {
  double square = 0;
  for (const Field& field : exact) {
    square += field.potential * field.potential / static_cast<double>(exact.size());
  }
  std::vector<double> errors;
  errors.reserve(exact.size());
  for (std::size_t i = 0; i < exact.size(); ++i) {
    errors.push_back(std::abs(computed[i].potential - exact[i].potential) / std::sqrt(square));
  }
  const double worst = spread_of(errors).worst;
  const auto forces = forces_keep_promise(computed, exact, floor, tolerance);
  return forces ? within({worst, worst, worst}, tolerance, "the worst potential") : forces;
}

Result solve_forces(const System& system, Options options) {
  options.G = system.G;
  Result result{.fields = blank_fields(system.size())};
  result.report = Solver(options).compute(view_of(system),
                                          {.acceleration = view_of(result.fields).acceleration});
  return result;
}

std::vector<Field> pick(std::span<const Field> fields, std::span<const std::size_t> bodies) {
  std::vector<Field> picked(bodies.size());
  std::ranges::transform(bodies, picked.begin(), [&](std::size_t body) { return fields[body]; });
  return picked;
}

}  // namespace reactio::test
