#include "command/run/comoving_input.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "reactio/error.hpp"

namespace reactio::command {
namespace {

constexpr double hundred_km_per_s_per_mpc = 1e7 / 3.0856775814913673e24;  // In 1/s.
constexpr double spacings_per_softening = 40;
constexpr double allowed_mismatch_of_omega = 0.01;

std::string name_of(const io::Snapshot& input) { return input.origin.files.at(0).string(); }

double volume_of(const io::Vec3& sides) { return sides[0] * sides[1] * sides[2]; }

/// Tipsy's time is the scale factor. So is GADGET's, which must then agree with its redshift.
std::optional<double> stated_scale_factor(const io::Snapshot& input) {
  const io::Header& header = input.header;
  const double a = header.cosmology                           ? header.cosmology->scale_factor
                   : input.origin.format == io::Format::tipsy ? header.time
                                                              : 0;
  const bool agrees =
      input.origin.swift_conventions || header.time == 0 || std::abs(header.time - a) <= 1e-3 * a;
  return a > 0 && std::isfinite(a) && agrees ? std::optional(a) : std::nullopt;
}

std::optional<VelocityConvention> stated_convention(const io::Snapshot& input) {
  switch (input.origin.format) {
    case io::Format::tipsy:
      return comoving_velocities;
    case io::Format::gadget_1:
    case io::Format::gadget_2:
      return gadget_velocities;
    case io::Format::gadget_hdf5:
      if (input.origin.swift_conventions) {
        return peculiar_velocities;
      }
      // `convert` keeps the numbers of any format, and only GADGET's come with a cosmology.
      if (input.header.cosmology || input.origin.variant != "reactio") {
        return gadget_velocities;
      }
      return std::nullopt;
    default:
      return std::nullopt;
  }
}

/// Fills the arguments, and keeps a list of those for which there is nothing to fill in.
class Completion {
 public:
  explicit Completion(Arguments& arguments) : arguments_(arguments) {}

  template <class T>
  void offer(const std::string& name, const std::optional<T>& value) {
    if (value) {
      arguments_.given.try_emplace(name, fmt::format("{}", *value));
    }
  }
  void demand(const std::string& name, const std::string& advice) {
    if (!arguments_.has(name)) {
      missing_ += (missing_.empty() ? "" : "; ") + advice;
    }
  }
  [[nodiscard]] const std::string& missing() const { return missing_; }

 private:
  Arguments& arguments_;
  std::string missing_;
};

std::optional<std::string> stated_box(const io::Header& header) {
  if (const auto& sides = header.box_sides) {
    return fmt::format("{},{},{}", (*sides)[0], (*sides)[1], (*sides)[2]);
  }
  return header.box_size > 0 ? std::optional(fmt::format("{}", header.box_size)) : std::nullopt;
}

/// In units per h, H0 is 100 km/s/Mpc whatever h is. In others, either gives the other.
void offer_hubble(Completion& completion, const Arguments& arguments, const io::Header& header) {
  const auto& units = header.units;
  const double hundred =
      units ? hundred_km_per_s_per_mpc * units->length_cm / units->velocity_cm_per_s : 0;
  const bool per_h = !units || units->per_h.value_or(true);
  if (const auto H0 = arguments.positive("H0"); H0 && !per_h) {
    completion.offer("hubble-param", std::optional(*H0 / hundred));
  }
  if (const auto& cosmology = header.cosmology) {
    completion.offer("H0", cosmology->hubble_constant);
    if (cosmology->omega_matter > 0 && cosmology->hubble_parameter > 0) {
      completion.offer("hubble-param", std::optional(cosmology->hubble_parameter));
    }
  }
  if (const auto h = per_h ? 1 : arguments.positive("hubble-param"); units && h) {
    completion.offer("H0", std::optional(*h * hundred));
  }
}

void check_matter(const Session& session, const MotionSettings& settings,
                  const io::Snapshot& input) {
  const Expansion& expansion = settings.comoving->expansion;
  const Options& options = settings.forces.options();
  const double critical = 3 * expansion.H0 * expansion.H0 / (8 * std::numbers::pi * options.G);
  const double density = io::summarise(session.comm(), input).total_mass / volume_of(options.box);
  const double omega = density / critical;
  const bool agrees = std::abs(omega / expansion.omega_matter - 1) <= allowed_mismatch_of_omega;
  // MPI does not promise every rank the same last digit of a sum.
  if (session.broadcast(agrees ? "agrees" : "").empty()) {
    throw Error(
        ErrorKind::bad_input,
        fmt::format("{}: Omega_m is {:g}, but the masses give {:.4g}, with G = {:g} and "
                    "H0 = {:g}; check --omega-m, --box, --H0, and --units with their /h",
                    name_of(input), expansion.omega_matter, omega, options.G, expansion.H0));
  }
}

void warn_of_gas(Session& session, const io::Origin& origin) {
  if (const std::uint64_t gas = origin.bodies_by_type.at(0); gas > 0) {
    session.warn({fmt::format(
        "the {} gas particles feel only gravity{}", gas,
        gas < origin.bodies ? "; two interleaved lattices pair up and grow wrongly on small scales "
                              "unless --softening is a good part of their spacing"
                            : "")});
  }
}

/// GADGET's readers divide the units of length and mass by h.
void state_units_per_h(io::Units& units, double h) {
  if (units.per_h == false) {
    units.length_cm *= h;
    units.mass_g *= h;
  }
  units.per_h = true;
}

}  // namespace

bool states_its_epoch(const io::Snapshot& input) {
  return stated_scale_factor(input) && stated_convention(input);
}

Arguments completed_for_comoving(Arguments arguments, const io::Snapshot& input) {
  const io::Header& header = input.header;
  Completion completion(arguments);
  if (arguments.keyword("box") == "file") {
    arguments.given.erase("box");
  }
  completion.offer("box", stated_box(header));
  if (const auto& cosmology = header.cosmology; cosmology && cosmology->omega_matter > 0) {
    completion.offer("omega-m", std::optional(cosmology->omega_matter));
    completion.offer("omega-lambda", std::optional(cosmology->omega_lambda));
    completion.offer("omega-r", std::optional(cosmology->omega_radiation));
  }
  offer_hubble(completion, arguments, header);
  completion.offer("kernel", std::optional(name(comoving_kernel)));

  completion.demand("box", "--box L");
  if (!stated_scale_factor(input)) {
    completion.demand("redshift", "--redshift Z");
  }
  completion.demand("omega-m", "--omega-m X");
  completion.demand("omega-lambda", "--omega-lambda X");
  completion.demand("H0", header.units ? "--H0 X or --hubble-param h"
                                       : "--units, as in kpc/h,1e10Msun/h,km/s, or --H0 X");
  if (!completion.missing().empty()) {
    throw Error(ErrorKind::bad_input,
                fmt::format("{} does not state all that --comoving needs; pass {}", name_of(input),
                            completion.missing()));
  }

  const ForceSettings forces(arguments);
  if (!forces.has_three_periods()) {
    arguments.reject("box", "periodic along all three axes with --comoving");
  }
  const auto bodies = static_cast<double>(std::max<std::uint64_t>(input.origin.bodies, 1));
  // To twelve digits, so that a lattice's spacing reads as it was meant.
  const double softening =
      std::cbrt(volume_of(forces.options().box) / bodies) / spacings_per_softening;
  completion.offer("softening", std::optional(fmt::format("{:.12g}", softening)));
  return arguments;
}

void make_comoving(Session& session, const MotionSettings& settings, io::Snapshot& input) {
  const ComovingSettings& comoving = *settings.comoving;
  check_matter(session, settings, input);
  warn_of_gas(session, input.origin);

  const double a = comoving.start_redshift ? scale_factor_at(*comoving.start_redshift)
                                           : *stated_scale_factor(input);
  const auto known = comoving.velocities ? comoving.velocities : stated_convention(input);
  if (!known && input.origin.has_velocities) {
    session.warn(
        {fmt::format("{} does not say what its velocities are, so they are taken as "
                     "peculiar, a dx/dt; --velocities says otherwise",
                     name_of(input))});
  }
  const VelocityConvention convention = known.value_or(peculiar_velocities);
  session.row("start", fmt::format("z = {:.9g}, from velocities stored as {}", 1 / a - 1,
                                   convention.meaning));
  const double factor = std::pow(a, convention.exponent);
  for (io::Vec3& velocity : input.velocity) {
    velocity = {factor * velocity[0], factor * velocity[1], factor * velocity[2]};
  }

  io::Header& header = input.header;
  const Expansion& expansion = comoving.expansion;
  header.time = a;
  header.cosmology = {.scale_factor = a,
                      .omega_matter = expansion.omega_matter,
                      .omega_lambda = expansion.omega_lambda,
                      .hubble_parameter = comoving.hubble_parameter,
                      .omega_radiation = expansion.omega_radiation,
                      .hubble_constant = expansion.H0};
  header.swift_layout = false;
  if (header.units) {
    state_units_per_h(*header.units, comoving.hubble_parameter);
  }
}

}  // namespace reactio::command
