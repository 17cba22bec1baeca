// The vector kernels for series in solid harmonics; see harmonics.hpp.
#pragma once

#include <span>

#include "periodic/harmonics.hpp"

namespace reactio::detail {

/// Where a series is centred. Offsets from there are multiplied by `scale`.
struct Origin {
  Vec3 centre;
  double scale;
};

/// Moments, and the scaled vector from their centre to that of some locals.
struct DistantSource {
  const double* moments;  ///< As `Harmonics::parts`.
  Vec3 separation;
};

/// Columns of x, y, z and mass, as in a BodyRun.
struct Columns {
  const double* values;
  std::size_t count;
};

struct HarmonicKernels {
  /// Sets the moments, and returns sum mass |scaled offset|^2.
  double (*p2m)(std::span<const Columns> leaves, const Origin&, Harmonics& moments);
  /// The degrees of a moment and a local sum to at most `order`, which every source has but for
  /// one.
  void (*m2l)(std::span<const DistantSource> sources, int order, Harmonics& locals,
              Buffer<std::byte>& scratch);
  /// Evaluates four or ten series of locals at up to `max_leaf_size` places, for as many values
  /// each. Term t of series c has its parts at coefficients[2 * (t * series + c)], in the order of
  /// m and then n, and doubled where m > 0.
  void (*l2p)(const double* coefficients, int degree, std::size_t series, const Origin&,
              Columns places, double* values);
};

HarmonicKernels select_harmonic_kernels(Target target);

}  // namespace reactio::detail
