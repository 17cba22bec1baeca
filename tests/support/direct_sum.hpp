// Direct sums in double precision that share no code or formula with the library.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "reactio/options.hpp"
#include "support/systems.hpp"

namespace reactio::test {

/// xx, xy, xz, yy, yz, zz.
using Tensor = std::array<double, 6>;

struct Field {
  Vec3 acceleration{};
  double potential = 0;
  Tensor tidal{};  ///< da_i / dx_j.
};

/// The field of a unit mass (G = 1) with a Plummer-equivalent `softening`, at an `offset` from it.
Field unit_field(Kernel kernel, double softening, const Vec3& offset);

/// The field of all bodies at a point with a softening length of its own. Of the options, only
/// the kernel and the softening count; G is the system's.
Field field_at_point(const System& system, const Options& options, const Vec3& point,
                     double point_softening);

/// The field of all other bodies at each of `bodies`.
std::vector<Field> direct_sum(const System& system, const Options& options,
                              std::span<const std::size_t> bodies);

}  // namespace reactio::test
