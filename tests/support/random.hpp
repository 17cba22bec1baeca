#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <random>

#include "support/systems.hpp"

namespace reactio::test {

/// Unlike the standard distributions, these draws are the same with every standard library.
class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  /// In (0, 1).
  double uniform() { return (static_cast<double>(engine_() >> 12) + 0.5) * 0x1p-52; }

  std::size_t below(std::size_t limit) { return engine_() % limit; }

  double angle() { return 2 * std::numbers::pi * uniform(); }

  double normal() {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    return radius * std::cos(angle());
  }

  Vec3 in_cube() { return {uniform(), uniform(), uniform()}; }

  Vec3 on_sphere(double radius) {
    const double z = 2 * uniform() - 1;
    const double across = radius * std::sqrt(1 - z * z);
    const double phi = angle();
    return {across * std::cos(phi), across * std::sin(phi), radius * z};
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace reactio::test
