#include "command/run/comoving_schedule.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <sstream>

#include "command/run/comoving_settings.hpp"
#include "reactio/error.hpp"

namespace reactio::command {
namespace {

std::vector<double> redshifts(const Arguments& arguments, const std::string& name) {
  std::vector<double> values;
  std::istringstream list(arguments.text(name).value_or(""));
  for (std::string item; std::getline(list, item, ',');) {
    item.erase(item.find_last_not_of(' ') + 1).erase(0, item.find_first_not_of(' '));
    values.push_back(to_number(item).value_or(-1));
    if (values.back() <= -1) {
      arguments.reject(name, "redshifts above -1, as in 3,1,0");
    }
  }
  std::ranges::sort(values, std::greater());
  return values;
}

std::string joined(const std::vector<double>& values) {
  std::string text;
  for (const double value : values) {
    text += fmt::format("{}{}", text.empty() ? "" : ",", value);
  }
  return text;
}

}  // namespace

ComovingSchedule::ComovingSchedule(const Arguments& arguments)
    : output_redshifts(redshifts(arguments, "output-redshifts")) {
  arguments.require("until-redshift", "--until-redshift Z");
  until_redshift = *redshift_option(arguments, "until-redshift");
}

Record ComovingSchedule::record() const {
  Record record{{"until-redshift", until_redshift}};
  if (!output_redshifts.empty()) {
    record["output-redshifts"] = joined(output_redshifts);
  }
  return record;
}

void ComovingSchedule::check_span(Session& session, const simulation::Clock& clock,
                                  const Expansion& expansion) const {
  const double end = time_at(until_redshift);
  if (!clock.resolves(end)) {
    throw Error(ErrorKind::bad_option,
                fmt::format("--max-dlna {} is lost in the round-off of ln a", clock.dt));
  }
  if (!expansion.expands(clock.now, end)) {
    throw Error(ErrorKind::bad_option,
                fmt::format("this universe stops expanding before --until-redshift {}; check "
                            "--omega-m, --omega-lambda and --omega-r",
                            until_redshift));
  }
  const double way = end < clock.start ? -1 : 1;
  std::vector<double> missed = output_redshifts;
  std::erase_if(missed, [&](double z) {
    return way * (time_at(z) - clock.start) >= -rounding_of_start &&
           way * (z - until_redshift) >= 0;
  });
  if (!missed.empty()) {
    session.warn({fmt::format("--output-redshifts: the run from z = {:g} to {} does not pass {}",
                              std::expm1(-clock.start) + 0.0, until_redshift, joined(missed))});
  }
}

double ComovingSchedule::next_stop(const simulation::Clock& clock) const {
  const double way = time_at(until_redshift) < clock.now ? -1 : 1;
  double next = until_redshift;
  for (const double z : output_redshifts) {
    if (way * (z - next) > 0 && way * (time_at(z) - clock.start) > rounding_of_start &&
        !clock.has_reached(time_at(z), way)) {
      next = z;
    }
  }
  return scale_factor_at(next);
}

}  // namespace reactio::command
