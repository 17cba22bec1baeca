// Sums over the images of a periodic box that share no code with the library.
#pragma once

#include <span>
#include <vector>

#include "support/direct_sum.hpp"

namespace reactio::test {

/// Ewald's sum for three periods, at each of `bodies`. Only the nearest image is softened. It is
/// good to about 1e-10 of a neighbour's pull.
std::vector<Field> ewald_sum(const System& system, const Options& options,
                             std::span<const std::size_t> bodies);

/// For one or two periods and a few unsoftened bodies: plain sums over ever more images, and their
/// limit by Richardson's extrapolation.
Field extrapolated_sum(const System& system, const Vec3& box, std::size_t body);

}  // namespace reactio::test
