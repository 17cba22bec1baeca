// The numbers behind the tolerance in a periodic box.
#pragma once

#include "kernels/calibration.hpp"

namespace reactio::detail::calibration {

TUNE(trusted_over_doubt, 3);
TUNE(least_doubtful_share, 0.25);
TUNE(pilot_group, 1000);
TUNE(pilot_threshold, 2e-3);
TUNE(pilot_error, 3e-3);
TUNE(float_error, 3e-6);
TUNE(far_leniency, 3);
TUNE(potential_share, 2);
TUNE(top_coherence, 8);
TUNE(most_top_angle, 0.8);
TUNE(extra_top_order, 2);
TUNE(box_threshold, 4);
TUNE(residue_extra_top_order, 6);
TUNE(residue_order, 7);
TUNE(residue_leaf, 56);
TUNE(residue_threshold, 0.6);
TUNE(residue_pair_error, 0.1);
TUNE(box_sample_share, 0.3);
TUNE(net_rounding, 1e-7);
TUNE(reach_over_diagonal, 1.7);

}  // namespace reactio::detail::calibration
