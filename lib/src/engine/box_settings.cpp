#include "engine/box_settings.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/kernels.hpp"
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

bool are_few_for_a_box(std::uint64_t bodies) { return bodies <= calibration::few_in_box; }

Settings settings_in_box(const Options& options, Target target, Settings settings) {
  using namespace calibration;
  Rules& rules = settings.rules;
  const bool may_rise = rules.error_controlled && !options.order && rules.order < max_order;
  if (may_rise) {
    settings.leaf_size = box_leaf_size(++rules.order, settings.mixed && has_wide_vectors(target));
    rules.threshold *= box_threshold;
  }
  rules.threshold *= std::pow(std::min(static_cast<double>(settings.box.sources) / large_box, 1.0),
                              small_box_exponent);
  settings.top_order = rules.order + (may_rise ? extra_top_order : cautious_extra_top_order);
  settings.far_error =
      0.01 * (options.theta ? std::pow(rules.theta, rules.order) : options.tolerance);
  return settings;
}

Settings settings_for_residue(const Options& options, Settings settings, double residue,
                              Mode mode) {
  using namespace calibration;
  Rules& rules = settings.rules;
  if (mode == Mode::mutual && !options.order) {
    rules.order = max_order;
    settings.leaf_size = max_leaf_size;
    rules.threshold =
        options.tolerance * residue_threshold *
        std::pow(std::min(options.tolerance / 1e-2, 1.0), residue_pressure) *
        std::min(std::pow(residue / usual_residue, residue_pressure), most_residue_gain);
  } else {
    rules.threshold *= residue_caution;
  }
  rules.pair_error *= residue_caution;
  settings.top_order = rules.order + cautious_extra_top_order;
  return settings;
}

}  // namespace reactio::detail
