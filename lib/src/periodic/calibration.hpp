// The numbers behind the tolerance in a periodic box.
#pragma once

#include "kernels/calibration.hpp"
#include "support/tune.hpp"

namespace reactio::detail::calibration {

TUNE(trusted_over_doubt, 3);
TUNE(certain_over_doubt, 10);
TUNE(least_doubtful_share, 0.25);
TUNE(pilot_threshold, 2e-3);
TUNE(pilot_order, 8);
TUNE(pilot_quantile, 0.25);
TUNE(pilot_share, 0.5);
TUNE(leaf_share, 1);
TUNE(bodies_per_pilot_body, 200);
TUNE(least_pilot_bodies, 8);
TUNE(most_pilot_bodies, 48);
TUNE(most_residue, 1);
TUNE(force_rounding, 3e-6);
TUNE(potential_rounding, 1e-7);
TUNE(far_leniency, 3);
TUNE(potential_share, 10);
TUNE(top_coherence, 2);
TUNE(most_top_angle, 0.8);
TUNE(extra_top_order, 2);
TUNE(box_threshold, 8);
TUNE(box_extra_order, 0);
TUNE(residue_extra_top_order, 4);
TUNE(residue_order, 7);
TUNE(residue_leaf, 56);
TUNE(residue_threshold, 0.8);
TUNE(residue_pair_error, 0.1);
TUNE(box_sample_share, 0.3);
TUNE(reach_over_diagonal, 1.7);
TUNE(box_change_caution, 2);
TUNE(box_change_share, 0.01);
TUNE(box_doubt_share, 0);
TUNE(box_flatten, 0);
TUNE(box_core, 1);
TUNE(few_in_box, 200);

}  // namespace reactio::detail::calibration
