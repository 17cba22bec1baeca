#include "engine/box_settings.hpp"

#include <algorithm>
#include <cmath>

#include "periodic/calibration.hpp"

namespace reactio::detail {

void validate_box(const Options& options) {
  validate_periods(options.box);
  if (options.method == Method::tree && options.box != Vec3{}) {
    throw Error(ErrorKind::bad_option, "method is tree, but a box needs mutual or direct");
  }
}

void admit(const Survey& survey, const Units& units, PeriodicBox& box) {
  const auto to_callers = [&](double length) { return std::ldexp(length, -units.length_exponent); };
  Vec3 periods{};
  Box spanned;
  for (std::size_t k = 0; k < 3; ++k) {
    const auto to_ours = [&](double x) {
      return std::ldexp(x - units.origin[k], units.length_exponent);
    };
    box.bounds.low[k] = std::min(box.bounds.low[k], to_ours(survey.bounds.low[k]));
    box.bounds.high[k] = std::max({box.bounds.high[k], to_ours(survey.bounds.high[k]),
                                   box.periods[k] > 0 ? box.periods[k] : box.bounds.low[k]});
    periods[k] = to_callers(box.periods[k]);
    spanned.low[k] = to_callers(box.bounds.low[k]);
    spanned.high[k] = to_callers(box.bounds.high[k]);
  }
  require_fit(periods, spanned, survey.most_softening);
}

PeriodicBox choose_box(const Options& options, const Survey& survey, const Units& units) {
  PeriodicBox box;
  if (options.box != Vec3{} && survey.bodies > 0) {
    require_fit(options.box, {}, survey.most_softening);
    for (std::size_t k = 0; k < 3; ++k) {
      box.periods[k] = std::ldexp(options.box[k], units.length_exponent);
    }
    box.sources = survey.bodies;
    box.least_softening = std::ldexp(survey.least_softening, units.length_exponent);
    admit(survey, units, box);
  }
  return box;
}

Settings settings_in_box(const Options& options, Settings settings) {
  (void)options;
  settings.rules.threshold *= calibration::box_threshold;
  return settings;
}

Settings settings_for_residues(const Options& options, Settings settings, bool regrown) {
  using namespace calibration;
  Rules& rules = settings.rules;
  if (regrown && !options.order) {
    rules.order = std::max<int>(rules.order, residue_order);
    settings.leaf_size = residue_leaf;
    rules.threshold = options.tolerance * residue_threshold;
  } else {
    rules.threshold *= 0.3;
  }
  rules.pair_error *= residue_pair_error;
  settings.has_residues = true;
  return settings;
}

}  // namespace reactio::detail
