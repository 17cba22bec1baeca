#include "command/run/comoving_settings.hpp"

#include <fmt/core.h>

#include <cmath>

namespace reactio::command {
namespace {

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

std::optional<double> redshift_option(const Arguments& arguments, const std::string& name) {
  const auto value = arguments.number(name);
  if (value && *value <= -1) {
    arguments.reject(name, "above -1");
  }
  return value;
}

ComovingSettings::ComovingSettings(const Arguments& arguments)
    : expansion{.H0 = arguments.positive("H0").value_or(0),
                .omega_matter = arguments.positive("omega-m").value_or(0),
                .omega_lambda = arguments.number("omega-lambda").value_or(0),
                .omega_radiation = arguments.number("omega-r").value_or(0)},
      hubble_parameter(arguments.positive("hubble-param").value_or(1)),
      start_redshift(redshift_option(arguments, "redshift")),
      velocities(convention(arguments)) {
  if (expansion.omega_radiation < 0) {
    arguments.reject("omega-r", "zero or more");
  }
}

Record ComovingSettings::record() const {
  Record record{{"comoving", true},
                {"H0", expansion.H0},
                {"hubble-param", hubble_parameter},
                {"omega-m", expansion.omega_matter},
                {"omega-lambda", expansion.omega_lambda},
                {"omega-r", expansion.omega_radiation}};
  if (start_redshift) {
    record["redshift"] = *start_redshift;
  }
  if (velocities) {
    record["velocities"] = std::string(velocities->name);
  }
  return record;
}

void ComovingSettings::describe(const Session& session) const {
  const double curvature = std::round(expansion.omega_curvature() * 1e9) / 1e9 + 0.0;
  session.row("background",
              fmt::format("Omega_m {:g}, Omega_Lambda {:g}, Omega_r {:g}, Omega_k {:g}, H0 {:g}",
                          expansion.omega_matter, expansion.omega_lambda, expansion.omega_radiation,
                          curvature, expansion.H0));
}

}  // namespace reactio::command
