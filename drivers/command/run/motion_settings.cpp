#include "command/run/motion_settings.hpp"

#include <fmt/core.h>

#include <cmath>

namespace reactio::command {
namespace {

constexpr double default_dlna = 0.025;

void refuse_other_kind_of_options(const Arguments& arguments) {
  if (!arguments.flag("comoving")) {
    for (const Parameter& parameter : comoving_parameters()) {
      if (parameter.name != "comoving" && arguments.has(parameter.name)) {
        throw UsageError("--" + parameter.name + " needs --comoving");
      }
    }
    return;
  }
  for (const auto& [option, counterpart] : {std::pair{"until", "until-redshift"},
                                            {"dt", "max-dlna"},
                                            {"snapshot-every", "output-redshifts"}}) {
    if (arguments.has(option)) {
      throw UsageError(fmt::format("a comoving run takes --{}, not --{}", counterpart, option));
    }
  }
}

}  // namespace

MotionSettings::MotionSettings(const Arguments& arguments) : forces(arguments) {
  refuse_other_kind_of_options(arguments);
  if (arguments.flag("comoving")) {
    stepping.expansion = comoving.emplace(arguments).expansion;
    stepping.dt = arguments.positive("max-dlna").value_or(default_dlna);
    stepping.max_physical_softening =
        arguments.positive("max-physical-softening").value_or(stepping.max_physical_softening);
  } else {
    arguments.require("dt", "--dt DT");
    stepping.dt = *arguments.positive("dt");
  }
  stepping.levels = static_cast<int>(
      arguments.whole("levels", 0, max_levels).value_or(comoving ? max_levels : 0));
  stepping.eta = arguments.positive("eta").value_or(stepping.eta);
  if (stepping.levels > 0 && !forces.has_softening() && !comoving) {
    throw UsageError("--levels needs --softening, which sets the bodies' steps");
  }
}

Record MotionSettings::record() const {
  Record record = forces.record();
  record.merge(Record{{"levels", std::int64_t{stepping.levels}},
                      {"eta", stepping.eta},
                      {comoving ? "max-dlna" : "dt", stepping.dt}});
  if (comoving) {
    record.merge(comoving->record());
  }
  if (std::isfinite(stepping.max_physical_softening)) {
    record["max-physical-softening"] = stepping.max_physical_softening;
  }
  return record;
}

}  // namespace reactio::command
