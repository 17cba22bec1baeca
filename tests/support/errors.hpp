// Measures of how far computed fields lie from exact ones.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "support/direct_sum.hpp"
#include "support/systems.hpp"

namespace reactio::test {

/// Of relative errors. A NaN counts as infinite, and an exact match as zero even where the exact
/// value is zero.
struct Spread {
  double mean = 0;
  double percentile_99 = 0;
  double worst = 0;
};

struct Errors {
  Spread acceleration;  ///< |a - a_exact| / |a_exact|.
  Spread magnitude;     ///< ||a| - |a_exact|| / |a_exact|, the measure of Dehnen (2000).
  Spread floored;       ///< As `acceleration`, but over at least the median |a_exact|.
  Spread potential;
  Spread tidal;  ///< In the Frobenius norm.
};

Spread spread_of(std::vector<double> errors);

Errors errors_of(std::span<const Field> computed, std::span<const Field> exact);

/// |sum m a| / sum m |a|, or zero if there are no forces.
double net_force(const System& system, std::span<const Field> fields);

/// Up to `count` distinct bodies out of `n`.
std::vector<std::size_t> sample_of(std::size_t n, std::size_t count);

}  // namespace reactio::test
