#include "command/run/comoving_settings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <sstream>

#include "reactio/error.hpp"

namespace reactio::command {
namespace {

/// In ln a. An output this near the start is the start: files round their scale factors.
constexpr double rounding_of_start = 1e-6;

std::optional<double> redshift(const Arguments& arguments, const std::string& name) {
  const auto value = arguments.number(name);
  if (value && *value <= -1) {
    arguments.reject(name, "above -1");
  }
  return value;
}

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

std::optional<VelocityConvention> convention(const Arguments& arguments) {
  const auto name = arguments.keyword("velocities");
  for (const auto& known : {gadget_velocities, peculiar_velocities, comoving_velocities}) {
    if (name == known.name) {
      return known;
    }
  }
  if (name) {
    arguments.reject("velocities", "gadget, peculiar or comoving");
  }
  return std::nullopt;
}

std::string joined(const std::vector<double>& values) {
  std::string text;
  for (const double value : values) {
    text += fmt::format("{}{}", text.empty() ? "" : ",", value);
  }
  return text;
}

}  // namespace

Parameters comoving_parameters() {
  return {
      {"comoving", "", "Run a periodic box in an expanding universe; the next options need this"},
      {"until-redshift", "Z", "The redshift at which to end"},
      {"output-redshifts", "LIST", "Snapshots, as in 3,1,0 [only the first and the last]"},
      {"max-dlna", "X", "The full step, in ln a [0.025]"},
      {"max-physical-softening", "EPS", "Caps a times --softening, which is comoving [spacing/40]"},
      {"redshift", "Z", "That of the input [the file's]"},
      {"omega-m", "X", "The density of matter today [the file's]"},
      {"omega-lambda", "X", "That of the cosmological constant [the file's]"},
      {"omega-r", "X", "That of radiation [the file's, else 0]"},
      {"H0", "X", "The Hubble constant in the file's units [from those units]"},
      {"hubble-param", "h", "H0 over 100 km/s/Mpc, for the snapshots [the file's, else 1]"},
      {"velocities", "KIND", "The input's are gadget, peculiar or comoving [by its format]"}};
}

double scale_factor_at(double redshift) { return 1 / (1 + redshift); }

double time_at(double redshift) { return std::log(scale_factor_at(redshift)); }

ComovingSettings::ComovingSettings(const Arguments& arguments)
    : output_redshifts(redshifts(arguments, "output-redshifts")),
      start_redshift(redshift(arguments, "redshift")),
      velocities(convention(arguments)) {
  arguments.require("until-redshift", "--until-redshift Z");
  until_redshift = *redshift(arguments, "until-redshift");
  max_dlna = arguments.positive("max-dlna").value_or(max_dlna);
  hubble_parameter = arguments.positive("hubble-param").value_or(hubble_parameter);
  frame.max_physical_softening =
      arguments.positive("max-physical-softening").value_or(frame.max_physical_softening);
  frame.expansion = {.H0 = arguments.positive("H0").value_or(0),
                     .omega_matter = arguments.positive("omega-m").value_or(0),
                     .omega_lambda = arguments.number("omega-lambda").value_or(0),
                     .omega_radiation = arguments.number("omega-r").value_or(0)};
  if (frame.expansion->omega_radiation < 0) {
    arguments.reject("omega-r", "zero or more");
  }
}

Record ComovingSettings::record() const {
  const simulation::Expansion& expansion = *frame.expansion;
  Record record{{"comoving", true},
                {"until-redshift", until_redshift},
                {"max-dlna", max_dlna},
                {"H0", expansion.H0},
                {"hubble-param", hubble_parameter},
                {"omega-m", expansion.omega_matter},
                {"omega-lambda", expansion.omega_lambda},
                {"omega-r", expansion.omega_radiation}};
  if (!output_redshifts.empty()) {
    record["output-redshifts"] = joined(output_redshifts);
  }
  if (std::isfinite(frame.max_physical_softening)) {
    record["max-physical-softening"] = frame.max_physical_softening;
  }
  if (start_redshift) {
    record["redshift"] = *start_redshift;
  }
  if (velocities) {
    record["velocities"] = std::string(velocities->name);
  }
  return record;
}

void ComovingSettings::describe(const Session& session) const {
  const simulation::Expansion& expansion = *frame.expansion;
  const double curvature = std::round(expansion.omega_curvature() * 1e9) / 1e9 + 0.0;
  session.row("background",
              fmt::format("Omega_m {:g}, Omega_Lambda {:g}, Omega_r {:g}, Omega_k {:g}, H0 {:g}",
                          expansion.omega_matter, expansion.omega_lambda, expansion.omega_radiation,
                          curvature, expansion.H0));
  if (std::isfinite(frame.max_physical_softening)) {
    session.row("softening cap", fmt::format("{} physical", frame.max_physical_softening));
  }
}

void ComovingSettings::check_span(Session& session, const simulation::Clock& clock) const {
  const double end = time_at(until_redshift);
  if (end < clock.now - rounding_of_start) {
    throw Error(ErrorKind::bad_option,
                fmt::format("--until-redshift {} lies before the bodies' redshift, which is {:.9g}",
                            until_redshift, std::expm1(-clock.now) + 0.0));
  }
  if (!clock.resolves(end)) {
    throw Error(ErrorKind::bad_option,
                fmt::format("--max-dlna {} is lost in the round-off of ln a", max_dlna));
  }
  if (!frame.expansion->expands(clock.now, end)) {
    throw Error(ErrorKind::bad_option,
                fmt::format("this universe stops expanding before --until-redshift {}; check "
                            "--omega-m, --omega-lambda and --omega-r",
                            until_redshift));
  }
  std::vector<double> missed = output_redshifts;
  std::erase_if(missed, [&](double z) {
    return time_at(z) >= clock.start - rounding_of_start && z >= until_redshift;
  });
  if (!missed.empty()) {
    session.warn({fmt::format("--output-redshifts: the run from z = {:g} to {} does not pass {}",
                              std::expm1(-clock.start) + 0.0, until_redshift, joined(missed))});
  }
}

double ComovingSettings::next_stop(const simulation::Clock& clock) const {
  const auto next = std::ranges::find_if(output_redshifts, [&](double z) {
    return time_at(z) > clock.start + rounding_of_start && !clock.has_reached(time_at(z));
  });
  return time_at(next == output_redshifts.end() ? until_redshift : std::max(*next, until_redshift));
}

double ComovingSettings::scale_factor(double time) const {
  const auto output = std::ranges::find(output_redshifts, time, time_at);
  const double z = output == output_redshifts.end() ? until_redshift : *output;
  return time_at(z) == time ? scale_factor_at(z) : std::exp(time);
}

}  // namespace reactio::command
