#include "command/run/snapshots.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "command/files.hpp"
#include "command/run/comoving_input.hpp"
#include "reactio/io/files.hpp"

namespace reactio::command {
namespace {

/// Attributes that describe the linear theory of a box, and so stay true as it evolves.
constexpr const char* inherited_prefix = "linear_";

void scale(std::vector<io::Vec3>& vectors, double factor) {
  for (io::Vec3& v : vectors) {
    v = {factor * v[0], factor * v[1], factor * v[2]};
  }
}

}  // namespace

void prepare_input(Session& session, MotionSettings& settings, io::Snapshot& input) {
  if (input.origin.bodies == 0) {
    throw Error(ErrorKind::bad_input,
                input.origin.files.at(0).string() + ": has no bodies to move");
  }
  if (!input.origin.has_velocities) {
    session.warn({"the input lacks velocities; bodies without one start at rest"});
  }
  settings.forces.adapt_to(session, input);
  if (settings.comoving) {
    make_comoving(session, settings, input);
  } else if (input.header.cosmology && settings.forces.is_periodic()) {
    session.warn({"this cosmological box does not expand without --comoving"});
  }
}

void warn_of_dropped_softening(Session& session, const Arguments& arguments,
                               const io::Header& input) {
  const auto earlier = [&](const std::string& name) {
    const auto found = input.attributes.find(name);
    return found != input.attributes.end() ? text_of(found->second) : "";
  };
  if (earlier("command") != "run" || to_number(earlier("softening")) == 0.0) {
    return;
  }
  const bool comoving = arguments.flag("comoving");
  if (comoving && input.attributes.contains("max-physical-softening") &&
      !arguments.has("max-physical-softening")) {
    session.warn(
        {fmt::format("the input comes from a run with --max-physical-softening {}, but "
                     "this run has no such cap",
                     earlier("max-physical-softening"))});
  }
  if (!arguments.has("softening")) {
    session.warn(
        {fmt::format("the input comes from a run with --softening {} --kernel {}, but this "
                     "run has {} softening; give those again{}",
                     earlier("softening"), earlier("kernel"), comoving ? "the default" : "no",
                     comoving ? "" : ", or --softening 0")});
    return;
  }
  const ForceSettings now(arguments);
  const std::string_view kernel = name(comoving ? comoving_kernel : now.options().kernel);
  if (now.has_softening() && !arguments.has("kernel") && kernel != earlier("kernel")) {
    session.warn(
        {fmt::format("the input comes from a run with --kernel {}, but this run has the "
                     "default, {}; name the one that you want",
                     earlier("kernel"), kernel)});
  }
}

std::optional<std::vector<double>> own_softening(const Session& session,
                                                 const MotionSettings& settings,
                                                 const io::Snapshot& input) {
  std::optional<std::vector<double>> lengths;
  io::collectively(session.comm(), [&] {
    lengths = settings.forces.lengths(input);
    const bool some_have_none =
        lengths ? std::ranges::count(*lengths, 0.0) > 0 : !settings.forces.has_softening();
    // Without a length of its own, a body would take every level that there is.
    if (settings.comoving && settings.stepping.levels > 0 && some_have_none) {
      throw Error(ErrorKind::bad_option,
                  "--softening sets the bodies' steps, so it must be above zero for all of them; "
                  "or pass --levels 0");
    }
  });
  return lengths;
}

io::Header header_of_run(const MotionSettings& settings, io::Header input) {
  if (!settings.comoving) {
    input.cosmology.reset();  // From here on, the time is no scale factor.
  }
  input.periodic = settings.forces.has_three_periods();
  return input;
}

io::Header header_at(double time, const io::Header& of_run, const Record& options) {
  io::Header header = of_run;
  header.time = time;
  stamp(header, "run", options);
  if (header.cosmology) {
    header.cosmology->scale_factor = time;
    for (const auto& attribute : of_run.attributes) {
      if (attribute.first.starts_with(inherited_prefix)) {
        header.attributes.insert(attribute);
      }
    }
  }
  return header;
}

void follow_gadget(io::Snapshot& snapshot) {
  const double a = snapshot.header.time;
  scale(snapshot.velocity, std::pow(a, -gadget_velocities.exponent));
  scale(*snapshot.acceleration, std::pow(a, -2));
}

std::string text_of(const io::Attribute& attribute) {
  if (const auto* real = std::get_if<double>(&attribute)) {
    return fmt::format("{}", *real);
  }
  if (const auto* whole = std::get_if<std::int64_t>(&attribute)) {
    return std::to_string(*whole);
  }
  const auto* text = std::get_if<std::string>(&attribute);
  return text != nullptr ? *text : "";
}

}  // namespace reactio::command
