// The numbers behind the tolerance.
#pragma once
#include <cstdlib>
inline double tune(const char* name, double value) {
  const char* s = std::getenv(name);
  return s ? std::atof(s) : value;
}
#define TUNE(name, value) inline const double name = tune(#name, value)

namespace reactio::detail::calibration {

TUNE(leaf_split_ratio, 3);
TUNE(cell_split_ratio, 1);
inline double split_ratio(bool partner_is_leaf) {
  return partner_is_leaf ? leaf_split_ratio : cell_split_ratio;
}
TUNE(series_ratio, 0.7);
TUNE(coherence_slope, 60);
TUNE(most_coherence, 6);
TUNE(compact_softening_share, 0.5);
TUNE(plummer_softening_share, 0.5);
TUNE(p1_softening_share, 0.15);
TUNE(spline_kink, 0.17);
TUNE(biweight_kink, 0.25);
TUNE(lopsided_kink, 24);
TUNE(uneven_caution, 6);
TUNE(bias_caution, 12);
TUNE(lower_order_share, 0.3);
TUNE(typical_leaf, 48);
TUNE(sheet_caution, 3);
TUNE(line_caution, 200);
TUNE(population_exponent, 0.125);
TUNE(leaf_exponent, 0);
TUNE(change_caution, 2);
TUNE(least_change_share, 0.01);
TUNE(cancellation_exponent, 0);
TUNE(inner_pull_margin, 2);
TUNE(rough_trace, 0.05);
TUNE(rough_quadrupole, 0.4);
TUNE(rough_floor, 0.17);
TUNE(rough_noise, 0);
TUNE(few_to_expand, 8);
TUNE(even_sampling_share, 0.25);
TUNE(least_uneven_spacing, 4);
TUNE(samples_per_root, 1);
TUNE(least_samples, 100);
TUNE(most_samples, 1000);
TUNE(reference_threshold, 0.05);
TUNE(reference_theta, 0.75);
TUNE(cancelled_share, 1e-3);
TUNE(most_repeats, 3);
TUNE(least_progress, 0.9);
TUNE(repeat_aim, 0.5);
TUNE(least_tightening, 0.02);
TUNE(sparse_share, 0.05);
TUNE(rough_root_share, 2);
TUNE(most_rough_root_error, 16);

}  // namespace reactio::detail::calibration
