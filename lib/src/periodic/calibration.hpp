// The numbers behind the tolerance in a periodic box, each with its reason.
//
// They were fitted on evolved cosmological boxes and on displaced lattices. "Doubt" is the scale of
// the pulls that cancel at a body, and the residue is |a| over that; see rough_field.hpp.
#pragma once

#include <algorithm>
#include <cstdint>

#include "kernels/calibration.hpp"

namespace reactio::detail::calibration {

// The settings.

/// Up to this many bodies, it is fastest to sum all pairs in all near images.
inline constexpr std::uint64_t few_in_box = 200;
/// Much of the pull cancels in any box, which pays for one order more than in isolation. Its
/// threshold is this many times the lower order's, and its leaves are larger.
inline constexpr double box_threshold = 1.55;
/// With fewer bodies than this the leaves in the voids are wide, and their estimates rough. The
/// threshold falls with this power of the number.
inline constexpr double large_box = 2e5;
inline constexpr double small_box_exponent = 0.17;
/// Small leaves would leave wide vectors idle.
constexpr std::size_t box_leaf_size(int order, bool wide_vectors) {
  const int least = wide_vectors && order >= 5 ? 48 : 24;
  return static_cast<std::size_t>(std::clamp(16 * (order - 3), least, 64));
}
/// A sample meets every near image, so the self-check takes this share of its usual number.
inline constexpr double box_sample_share = 0.6;
/// Below this, floats cannot hold the potential, whose rms is a small share of its terms.
inline constexpr double least_mixed_tolerance_in_box = 5e-5;

// The long-range field.

/// Images are near within this many diagonals. A shorter reach needs a far higher order.
inline constexpr double reach_over_diagonal = 1.7;
/// Pairs of top cells are few and strong, so they take orders beyond the walk's.
inline constexpr int extra_top_order = 1;
inline constexpr int cautious_extra_top_order = 2;
inline constexpr double most_top_angle = 0.8;
/// The far images are one interaction in place of many, and may be this many times as wrong.
inline constexpr double far_leniency = 3;
/// Of the threshold, for the potential's error over its rms. It is far smoother than the force.
inline constexpr double potential_share = 5;
/// What is dropped of a kernel's tails has one sign, and adds up to at most this times M h^2 over
/// the diagonal cubed. Where that would show, the potential gets the smaller share.
inline constexpr double tail_potential = 300;
inline constexpr double tailed_potential_share = 0.07;

// A leaf's least |a|.

/// Where the field changes across a leaf by x times its estimate, that is divided by 1 + this x.
inline constexpr double box_change_caution = 1.5;
/// In a clumpy field few bodies lie where it cancels, so this share of the change counts too.
inline constexpr double box_change_share = 0.06;
/// So does a leaf's own pull, beyond this share of the change, which is what a smooth field has.
inline constexpr double smooth_own_pull = 0.15;
/// Where the log of the leaves' radii has twice this spread, they are clumps. Their bodies feel
/// more than the balls suggest, and their errors are unlike each other, so the estimate gains this
/// factor.
inline constexpr double smooth_spread = 0.4;
inline constexpr double clumpy_gain = 1.5;
/// An estimate is noise below this many times its doubt.
inline constexpr double trusted_over_doubt = 3;
/// Among neighbours that are noise, it is believed only from this many times.
inline constexpr double certain_over_doubt = 10;

// The pilot.

/// It runs if this share of the bodies lies in patches whose estimates are mostly noise.
inline constexpr double least_doubtful_share = 0.25;
/// Each of its bodies costs as much as some hundred others.
inline constexpr double bodies_per_pilot_body = 200;
inline constexpr double least_pilot_bodies = 8;
inline constexpr double most_pilot_bodies = 48;
/// Its error over the doubt, which is below the floor of the promise.
inline constexpr double pilot_threshold = 2e-3;
inline constexpr int pilot_order = 8;
/// A leaf's least |a| is this share of this quantile of the pilot's.
inline constexpr double pilot_quantile = 0.25;
inline constexpr double pilot_share = 0.5;

// A nearly uniform box.

/// Below this residue, the highest order and the largest leaves are fastest.
inline constexpr double most_residue = 1;
/// Over the tolerance, from 1e-2 up. Below that it falls with this power of the tolerance, as a
/// body has ever more interactions.
inline constexpr double residue_threshold = 0.53;
inline constexpr double residue_pressure = 0.3;
/// The nearer to a lattice, the more alike are the errors of its cells. So the threshold also goes
/// with that power of the residue over this one, up to the limit.
inline constexpr double usual_residue = 0.09;
inline constexpr double most_residue_gain = 1.25;
/// What is left of the threshold where the order cannot rise, and of the rounding of a pair.
inline constexpr double residue_caution = 0.1;
/// What floats leave wrong, over the doubt and over the potential of the nearby patches.
inline constexpr double force_rounding = 3e-6;
/// The latter is for 1e-3, and grows with the number of interactions.
inline constexpr double potential_rounding = 3.5e-6;

}  // namespace reactio::detail::calibration
