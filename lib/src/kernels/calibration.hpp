// The numbers behind the tolerance, each with its reason. docs/accuracy.md has the formulae.
//
// They were fitted together, for the least work at a 99th percentile of about 0.7 T, on the systems
// of tests/support/systems.cpp and on real snapshots. `reactio_accuracy` shows what a change does.
#pragma once

#include <array>
#include <cstddef>

#include "reactio/options.hpp"

namespace reactio::detail::calibration {

// From the tolerance to the rules.

struct Recipe {
  double least_tolerance;  ///< Below this, the next order is faster.
  std::size_t leaf_size;
  double threshold;  ///< Over the tolerance: one interaction's share of a body's error.
};

/// By order, from 2 up.
inline constexpr std::array<Recipe, max_order - min_order + 1> recipes{{
    {1, 24, 0.21},
    {4e-2, 24, 0.28},
    {4e-3, 32, 0.29},
    {3e-4, 40, 0.22},
    {1e-5, 40, 0.17},
    {3e-6, 56, 0.14},
    {0, 64, 0.14},
}};

/// The more bodies, the smaller the share of them in sparse leaves, which have the largest errors.
/// So the threshold goes with this power of their number over the usual, within these limits.
inline constexpr double usual_bodies = 1e5;
inline constexpr double size_exponent = 0.1;
inline constexpr double least_size = 0.4;
inline constexpr double most_size = 10;
/// Beyond that, each further level of the tree adds its errors.
inline constexpr double caution_per_decade = 0.35;

/// However small the estimated error, the series must still converge. Nearer to 1, the worst body
/// in a million passes ten times the tolerance.
inline constexpr double most_theta = 0.92;
/// Of the tolerance, for the rounding of one pair's force; floats allow no less than the limit.
inline constexpr double pair_error_share = 0.25;
inline constexpr double least_pair_error = 1e-6;
/// Of the threshold, for points: with no leaves of their own around, they get a rougher |a|.
inline constexpr double share_for_points = 0.5;
/// With a smaller share of active bodies, reactions cost more than they save.
inline constexpr double sparse_share = 0.05;

// The walk.

/// A leaf is split into bodies if it is this much wider than its partner. Another leaf must be
/// much the smaller, as pairs of bodies are cheap.
constexpr double split_ratio(bool partner_is_leaf) { return partner_is_leaf ? 3 : 1; }
/// A leaf with fewer bodies is summed body by body sooner than be met through its expansion.
inline constexpr double few_to_expand = 8;

// The acceptance criterion.

/// From one neglected term to the next, in units of the opening angle.
inline constexpr double series_ratio = 0.84;
/// A source that gives a share s of the sink's |a| counts 1 + slope * s times, up to the limit.
inline constexpr double coherence_slope = 12;
inline constexpr double most_coherence = 1.7;
/// The roughness also covers the terms that mix both nodes' extents, and a body has none.
inline constexpr double roughness_at_a_body = 0.3;
/// Of the allowance, for the lower orders: most pairs take those, so their errors are many.
inline constexpr double lower_order_share = 0.25;
/// How much of h^2 counts towards the distance within which a series converges.
inline constexpr double compact_softening_share = 0.5;
inline constexpr double plummer_softening_share = 0.5;
inline constexpr double p1_softening_share = 0.15;
/// The errors at the jumps in the kernels' derivatives, for cells as wide as h.
inline constexpr double spline_kink = 0.17;
inline constexpr double biweight_kink = 0.25;
/// Their weight where the mass lies to one side of the sink, and they no longer cancel.
inline constexpr double lopsided_kink = 24;
/// Errors from taking one h for a pair, or none, have one sign. They count this many times.
inline constexpr double uneven_caution = 6;
/// With none, so do those of all the hundreds of cells that make up a galaxy's pull.
inline constexpr double bias_caution = 80;

// A cell's roughness, from its mean square radius and its quadrupole.

inline constexpr double roughness_per_trace = 0.033;
inline constexpr double roughness_per_quadrupole = 0.4;
/// Per trace. Without a quadrupole, a cell's corners remain.
inline constexpr double least_roughness = 0.1;
/// A block of a lattice has far less of a quadrupole than n random bodies, whose is about 1/sqrt(n)
/// of the trace. Its corners are alike in every cell, so that their errors add up.
inline constexpr double most_regular_quadrupole = 0.1;
inline constexpr double regular_roughness = 0.3;

// The error that a cell allows.

/// For the estimate of |a|, a cell counts as one ball from this many radii away.
inline constexpr double ball_distance = 1.5;
/// In a sheet all errors have the same pattern, and add up.
inline constexpr double sheet_caution = 2.5;
/// On a line the pulls from the two sides also cancel, far below the estimate.
inline constexpr double line_caution = 200;
/// Caution grows as these powers of the population's ratio to a typical leaf's. A populous cell has
/// few interactions and serves many bodies; a sparse leaf's centre says less about its bodies.
inline constexpr double typical_leaf = 48;
inline constexpr double populous_exponent = 0.045;
inline constexpr double sparse_exponent = -0.08;
/// Where the field changes across a leaf by x times its estimate, that is divided by 1 + this x^2,
/// but stays above the share of the change.
inline constexpr double change_caution = 0.8;
inline constexpr double least_change_share = 0.01;
/// A leaf's own pull counts if on every body it is this many times the field from outside.
inline constexpr double inner_pull_margin = 2;

// The processor's bare estimate of 1 / sqrt.

/// Its noise on a leaf's near field may be this many times what one interaction is allowed,
inline constexpr double rough_root_share = 2;
/// and on one pair this many times what rounding is: the errors of many pairs average out.
inline constexpr double most_rough_root_error = 16;
/// Up to this many times, it still serves beyond this share of the leaf's radius from its box.
inline constexpr double most_distant_root_error = 64;
inline constexpr double rough_root_gap = 0.15;

// The self-check.

/// A sample costs as much as 10 to 30 bodies. These keep the check within 5% of a call.
inline constexpr double samples_per_root = 0.4;
inline constexpr double least_samples = 128;
inline constexpr double most_samples = 256;
/// Few sources have few leaves, which differ much. They get this many samples, over their number.
inline constexpr double least_sampled_pairs = 1e6;
/// Up to this many sources, a direct sum is the faster reference.
inline constexpr double most_to_sum_directly = 25000;
/// This share of the chances is spread evenly over a leaf, which bounds a sample's weight.
inline constexpr double even_sampling_share = 0.25;
/// Where |a| was overestimated, samples lie up to this many times as close.
inline constexpr double most_sample_density = 8;
/// With samples closer than this along the curve, favouring some bodies would repeat them.
inline constexpr double least_uneven_spacing = 4;
/// Of the call's threshold. The reference then adds under a tenth to the error that it measures.
inline constexpr double reference_threshold = 0.1;
inline constexpr double reference_theta = 0.85;
/// A force below this share of its leaf's estimate has cancelled, and is not measured against.
inline constexpr double cancelled_share = 1e-3;
/// The 99th percentile of a few samples is noisy, so it is taken as the geometric mean of the
/// errors that these shares of the bodies exceed.
inline constexpr std::array tail_shares{0.005, 0.007, 0.01, 0.014, 0.02};
/// An estimate between these multiples of the tolerance is made again, from more samples.
inline constexpr double least_doubtful_excess = 0.9;
inline constexpr double most_doubtful_excess = 2;
inline constexpr double second_look = 5;
/// A large system can afford still more, and has more to lose by a needless repeat.
inline constexpr double bodies_per_second_sample = 1000;
inline constexpr double most_second_samples = 4096;
/// A repeat aims at this share of the tolerance, as errors fall more slowly than the threshold.
inline constexpr double repeat_aim = 0.5;
/// One wild estimate shall not turn a call into a direct sum.
inline constexpr double least_tightening = 0.02;
/// Repeats end when the error does not fall below this share of the last, or at the limit.
inline constexpr double least_progress = 0.9;
inline constexpr int most_repeats = 3;

}  // namespace reactio::detail::calibration
