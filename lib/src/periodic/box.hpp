// The geometry of a periodic box: wrapping, its limits, and which images count as near.
#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

#include "tree/keys.hpp"

namespace reactio::detail {

/// The image of x in [0, period). A period of zero leaves it alone.
inline double wrap(double x, double period) {
  if (period == 0 || (x >= 0 && x < period)) {
    return x;
  }
  const double rest = std::fmod(x, period);
  const double image = rest < 0 ? rest + period : rest;
  return image == period ? 0 : image;
}

/// Throws unless the periods are finite, not negative, and within a factor of 16 of each other.
void validate_periods(const Vec3& periods);

/// Throws if bodies within these bounds, with softening scales up to h, do not fit the periods.
void require_fit(const Vec3& periods, const Box& bounds, double h);

/// In the solver's units.
struct PeriodicBox {
  Vec3 periods{};
  Box bounds;                  ///< Of all sources and sinks; a whole period along a periodic axis.
  std::uint64_t sources = 0;   ///< How many.
  double least_softening = 0;  ///< Of the sources, as a scale h.

  /// Whether any axis is periodic.
  explicit operator bool() const { return axes() > 0; }
  [[nodiscard]] int axes() const;
  /// The product of the periods: a length, an area or a volume.
  [[nodiscard]] double volume() const;
  [[nodiscard]] double longest_period() const;
  [[nodiscard]] double diagonal() const { return length(bounds.high - bounds.low); }

  /// Images that are displaced by less than this are near. The rest are Newtonian, and are summed
  /// at once by a series in diagonal / reach.
  [[nodiscard]] double reach() const;

  /// The displacements of the near images. Zero is first, and the others follow in opposite pairs.
  [[nodiscard]] std::vector<Vec3> near_shifts() const;

  /// 4 pi rho d, the pull of a plane of bodies, for this total mass. Zero unless all axes are
  /// periodic.
  [[nodiscard]] double plane_pull(double mass) const;
  /// Errors are relative to this where |a| is less.
  [[nodiscard]] double force_floor(double mass) const { return 0.01 * plane_pull(mass); }
};

/// A cell or a patch, displaced by one of the near shifts.
struct Displaced {
  Index index;
  Index image;
};

/// The number of the opposite shift.
constexpr Index opposite(Index image) { return image == 0 ? 0 : ((image - 1) ^ 1U) + 1; }

}  // namespace reactio::detail
