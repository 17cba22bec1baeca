// Seeded systems of bodies, by name and of any size.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace reactio::test {

using Vec3 = std::array<double, 3>;

struct System {
  std::vector<Vec3> position{};
  std::vector<double> mass{};
  std::vector<double> softening{};  ///< Per body, or empty.
  double G = 1;
  /// Symmetry cancels the force on some bodies, whose relative error then has no bound.
  bool forces_cancel = false;

  [[nodiscard]] std::size_t size() const { return mass.size(); }
};

/// The kinds of system that the accuracy promise is calibrated on.
std::vector<std::string> ordinary_systems();

/// Degenerate shapes and extreme scales.
std::vector<std::string> awkward_systems();

/// Exactly `n` bodies, in random order. Unless the name says otherwise, the total mass and the
/// scale length are about 1.
System make_system(std::string_view name, std::size_t n, std::uint64_t seed = 1);

/// Lengths spread over six decades below 0.1; one in ten is zero, and one is 1e4.
std::vector<double> spread_softening(std::size_t n, std::uint64_t seed = 1);

/// 0 to n - 1 in random order.
std::vector<std::size_t> permutation(std::size_t n, std::uint64_t seed);

}  // namespace reactio::test
