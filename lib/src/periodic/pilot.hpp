// The pilot: the field at a few bodies, where the rough estimate cannot be trusted.
//
// Distant top cells act through the long-range moments, and the nearby patches body by body. The
// sums are in fixed point, so that any layout gives the same bits.
#pragma once

#include <span>
#include <vector>

#include "periodic/rough_field.hpp"

namespace reactio::detail {

/// Nothing but doubles, to travel with a patch's other numbers.
struct PilotBody {
  Vec3 position;
  double mass;
  double softening;
  double doubt;  ///< Of its patch; 0 for no body at all.
};

/// Fills `chosen` from among the bodies of a patch's leaves. `number` is the patch's.
template <class Real>
void choose_pilot_bodies(const Forest<Real>& forest, std::span<const LeafEstimate> leaves,
                         Index number, double doubt, std::span<PilotBody> chosen);

template <class Real>
class Pilot {
 public:
  /// psi, the pull, and the part of psi from the nearby patches, in two's complement.
  using Quanta = std::array<std::uint64_t, 5>;

  struct Field {
    double acceleration;
    double potential;
    double near_potential;
  };

  /// The long-range field must have its moments.
  Pilot(const DualTree<Real>& trees, Target target);

  /// This rank's share. One rank is to take the long-range part. Any thread may call it.
  [[nodiscard]] Quanta own_share(const PilotBody& body, bool with_long_range) const;
  /// From the sum of all shares.
  [[nodiscard]] Field field_of(const PilotBody& body, const Quanta& quanta) const;

 private:
  [[nodiscard]] double quantum(const PilotBody& body, std::size_t column) const;

  const DualTree<Real>& trees_;
  Rules rules_;
  Kernels<double> kernels_;
};

}  // namespace reactio::detail
