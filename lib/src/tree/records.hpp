// Bodies on their way to a tree, and the units that they are in.
#pragma once

#include <cstddef>

#include "tree/keys.hpp"

namespace reactio::detail {

/// Inside the solver x = (caller's x - origin) * length and m = caller's m * mass. The factors are
/// powers of two and the shift is exact, so no digit is lost; they keep 1 / r^3 within a float.
struct Units {
  Vec3 origin{};
  int length_exponent = 0;
  int mass_exponent = 0;

  /// G * psi's derivative of this degree, in the caller's units, per unit of ours.
  [[nodiscard]] double field(double G, int degree) const {
    return std::ldexp(G, (degree + 1) * length_exponent - mass_exponent);
  }
};

/// A record is x, y, z and m; then h, if softening varies; then the demand, if there is one.
struct RecordFormat {
  bool has_softening = false;
  /// A demand is a body's last known |a|, or one of the two values below.
  bool has_demand = false;

  static constexpr double inactive = -1;
  static constexpr double unknown = 0;

  [[nodiscard]] std::size_t width() const {
    return 4 + (has_softening ? 1 : 0) + (has_demand ? 1 : 0);
  }
  [[nodiscard]] int axes() const { return has_softening ? 4 : 3; }
  [[nodiscard]] double demand(const double* record) const {
    return has_demand ? record[width() - 1] : unknown;
  }
  [[nodiscard]] Place place(const double* record) const {
    return {record[0], record[1], record[2], has_softening ? record[4] * softening_stretch : 0};
  }
};

/// The records that one rank gave to one patch, and where their results go, a row to each.
struct Segment {
  const double* records;
  std::size_t count;
  std::byte* results;
};

}  // namespace reactio::detail
