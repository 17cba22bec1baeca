#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <numbers>

namespace reactio::models {

/// One body's own stream of SplitMix64 numbers (Steele, Lea & Flood 2014). The distributions are
/// written out because those of <random> differ between standard libraries.
class Random {
 public:
  Random(std::uint64_t seed, std::uint64_t stream) : counter_(mix(mix(seed) + gamma * stream)) {}

  /// In the open interval (0, 1).
  double uniform() {
    counter_ += gamma;
    return (static_cast<double>(mix(counter_) >> 12) + 0.5) * 0x1p-52;
  }

  double angle() { return 2 * std::numbers::pi * uniform(); }

  double normal() {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    return radius * std::cos(angle());
  }

  std::array<double, 3> on_sphere(double radius) {
    const double z = 2 * uniform() - 1;
    const double ring = radius * std::sqrt(1 - z * z);
    const double phi = angle();
    return {ring * std::cos(phi), ring * std::sin(phi), radius * z};
  }

 private:
  static constexpr std::uint64_t gamma = 0x9e3779b97f4a7c15;

  static std::uint64_t mix(std::uint64_t x) {
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
    x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
    return x ^ (x >> 31);
  }

  std::uint64_t counter_;
};

}  // namespace reactio::models
