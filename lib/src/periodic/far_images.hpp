// The lattice sum of the irregular harmonics over all far images, which takes the moments of a box
// to the locals that those images give it.
#pragma once

#include "periodic/box.hpp"
#include "periodic/harmonics.hpp"

namespace reactio::detail {

/// Keeps the sums of the last box.
class FarImages {
 public:
  /// In units of the box's diagonal. No term depends on the degree that was asked for. With three
  /// axes, the far images and the background also give 2 pi r^2 / 3V, which is not harmonic.
  Harmonics transfer(const PeriodicBox& box, int degree);

 private:
  Vec3 periods_{};
  double diagonal_ = 0;
  Harmonics sums_;
};

}  // namespace reactio::detail
