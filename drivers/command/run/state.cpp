#include "command/run/state.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "command/files.hpp"
#include "command/run/checksum.hpp"
#include "command/run/comoving_input.hpp"
#include "reactio/error.hpp"
#include "reactio/io/files.hpp"

namespace reactio::command {
namespace {

/// Version 1 had no checksum.
constexpr std::int64_t checkpoint_version = 2;
constexpr const char* growth_dataset = "AccelerationGrowth";
/// The integrator's own variables, which GADGET's conventions would round.
constexpr const char* momentum_dataset = "ComovingMomentum";
constexpr const char* comoving_acceleration_dataset = "ComovingAcceleration";
/// Attributes that describe the linear theory of a box, and so stay true as it evolves.
constexpr const char* inherited_prefix = "linear_";

/// Calls `visit(attribute name, value)` for all that a checkpoint has and a snapshot has not.
template <class State, class Visit>
void for_each_counter(State& state, Visit visit) {
  visit("start_time", state.clock.start);
  visit("rows", state.rows);
  visit("snapshots", state.snapshots);
  visit("snapshot_time", state.snapshot_time);
  visit("wall_time", state.wall_seconds);
  visit("initial_energy", state.initial_energy);
  visit("initial_px", state.initial_momentum[0]);
  visit("initial_py", state.initial_momentum[1]);
  visit("initial_pz", state.initial_momentum[2]);
  if (state.header.cosmology) {
    visit("log_scale_factor", state.clock.now);
    visit("layzer_irvine_energy", state.layzer_irvine.expected);
  }
}

Error bad_file(const io::Origin& origin, const std::string& why) {
  return {ErrorKind::bad_input, origin.files.at(0).string() + ": " + why};
}

template <class T>
T counter(const io::Header& header, const io::Origin& origin, const std::string& name) {
  const auto found = header.attributes.find(name);
  if (found == header.attributes.end() || !std::holds_alternative<T>(found->second)) {
    throw bad_file(origin, "is not a checkpoint: it lacks the attribute '" + name + "'");
  }
  return std::get<T>(found->second);
}

template <class T>
std::vector<T> take_dataset(io::Snapshot& checkpoint, const std::string& name) {
  const auto found = checkpoint.extra.find(name);
  if (found == checkpoint.extra.end() || !std::holds_alternative<std::vector<T>>(found->second)) {
    throw bad_file(checkpoint.origin, "is not a checkpoint: it lacks the dataset '" + name + "'");
  }
  return std::get<std::vector<T>>(std::move(found->second));
}

void scale(std::vector<io::Vec3>& vectors, double factor) {
  for (io::Vec3& v : vectors) {
    v = {factor * v[0], factor * v[1], factor * v[2]};
  }
}

/// GADGET has sqrt(a) dx/dt, the physical acceleration, and the comoving potential.
void follow_gadget(const RunState& state, FileKind kind, io::Snapshot& snapshot) {
  if (kind == FileKind::checkpoint) {
    snapshot.extra[momentum_dataset] = snapshot.velocity;
    snapshot.extra[comoving_acceleration_dataset] = *snapshot.acceleration;
  }
  scale(snapshot.velocity, std::pow(state.time(), -gadget_velocities.exponent));
  scale(*snapshot.acceleration, std::pow(state.time(), -2));
}

/// The forces must have been adapted to the snapshot, and its velocities be the integrator's.
RunState state_of(const Session& session, const RunSettings& settings, io::Snapshot snapshot) {
  const double time = settings.comoving ? std::log(snapshot.header.time) : snapshot.header.time;
  RunState state{.header = snapshot.header, .clock = {time, settings.dt, time}};
  if (!settings.comoving) {
    state.header.cosmology.reset();  // From here on, the time is no scale factor.
  }
  state.header.periodic = settings.forces.has_three_periods();

  io::collectively(session.comm(), [&] {
    const std::size_t count = snapshot.size();
    auto lengths = settings.forces.lengths(snapshot);
    state.own_softening = lengths.has_value();
    simulation::Particles& particles = state.particles;
    particles.position = std::move(snapshot.position);
    particles.velocity = std::move(snapshot.velocity);
    particles.mass = std::move(snapshot.mass);
    particles.acceleration = std::move(snapshot.acceleration).value_or(std::vector<io::Vec3>());
    particles.potential = std::move(snapshot.potential).value_or(std::vector<double>());
    particles.softening = std::move(lengths).value_or(std::vector<double>());
    particles.softening.resize(count, settings.forces.options().softening);
    particles.resize(count);
    for (std::size_t i = 0; i < count; ++i) {
      particles.identity[i] = {snapshot.first + i, snapshot.id[i], snapshot.type[i]};
    }
    // Without a length of its own, a body would take every level that there is.
    if (settings.comoving && settings.rule.levels > 0 &&
        std::ranges::count(particles.softening, 0.0) > 0) {
      throw Error(ErrorKind::bad_option,
                  "--softening sets the bodies' steps, so it must be above zero for all of them; "
                  "or pass --levels 0");
    }
  });
  return state;
}

}  // namespace

std::string RunState::epoch() const {
  return header.cosmology ? fmt::format("z = {:.9g}", redshift())
                          : fmt::format("t = {:.9g}", time());
}

RunState state_from_input(Session& session, RunSettings& settings, io::Snapshot snapshot) {
  if (snapshot.origin.bodies == 0) {
    throw bad_file(snapshot.origin, "has no bodies to move");
  }
  if (!snapshot.origin.has_velocities) {
    session.warn({"the input lacks velocities; bodies without one start at rest"});
  }
  settings.forces.adapt_to(session, snapshot);
  if (settings.comoving) {
    make_comoving(session, settings, snapshot);
  } else if (snapshot.header.cosmology && settings.forces.is_periodic()) {
    session.warn({"this cosmological box does not expand without --comoving"});
  }
  return state_of(session, settings, std::move(snapshot));
}

io::Snapshot read_checkpoint(const Session& session, const std::filesystem::path& path) {
  io::Snapshot checkpoint = io::read(session.comm(), path, {.forces = true, .extra = true});
  const io::Origin& origin = checkpoint.origin;
  const auto version = counter<std::int64_t>(checkpoint.header, origin, "checkpoint_version");
  if (version > checkpoint_version) {
    throw bad_file(origin, "was written by a newer reactio");
  }
  const auto growth = checkpoint.extra.find(growth_dataset);
  if (!checkpoint.acceleration || !checkpoint.potential || growth == checkpoint.extra.end() ||
      !std::holds_alternative<std::vector<double>>(growth->second)) {
    throw bad_file(origin, "is not a checkpoint: it lacks some of the bodies' datasets");
  }
  if (version != 1 || checkpoint.header.attributes.contains(checksum_attribute)) {
    const std::string found = checksum(session.comm(), checkpoint);
    if (found != counter<std::string>(checkpoint.header, origin, checksum_attribute)) {
      throw bad_file(origin,
                     "is damaged: its content does not match its checksum; restore it from a copy, "
                     "or start a new run from the last snapshot");
    }
  }
  return checkpoint;
}

RunState state_from_checkpoint(Session& session, RunSettings& settings, io::Snapshot checkpoint) {
  const io::Origin origin = checkpoint.origin;
  auto growth = take_dataset<double>(checkpoint, growth_dataset);
  settings.forces.adapt_to(session, checkpoint);
  if (settings.comoving) {
    if (!checkpoint.header.cosmology) {
      throw bad_file(origin, "is not a checkpoint of a comoving run: it lacks the cosmology");
    }
    checkpoint.header.cosmology->scale_factor = checkpoint.header.time;  // 1 / (1 + z) is rounded.
    checkpoint.velocity = take_dataset<io::Vec3>(checkpoint, momentum_dataset);
    checkpoint.acceleration = take_dataset<io::Vec3>(checkpoint, comoving_acceleration_dataset);
  }
  RunState state = state_of(session, settings, std::move(checkpoint));
  state.particles.growth = std::move(growth);
  for_each_counter(state, [&]<class T>(const char* name, T& value) {
    value = counter<T>(state.header, origin, name);
  });
  return state;
}

void write_state(const Session& session, const RunSettings& settings, const RunState& state,
                 FileKind kind, const std::filesystem::path& path) {
  io::Snapshot snapshot{.header = state.header};
  snapshot.header.time = state.time();
  stamp(snapshot.header, "run", settings.record());
  for (const auto& attribute : state.header.attributes) {
    if (settings.comoving && attribute.first.starts_with(inherited_prefix)) {
      snapshot.header.attributes.insert(attribute);
    }
  }
  if (kind == FileKind::checkpoint) {
    auto& attributes = snapshot.header.attributes;
    attributes["checkpoint_version"] = checkpoint_version;
    for_each_counter(state, [&](const char* name, auto value) { attributes[name] = value; });
  }

  std::vector<std::uint64_t> places;
  io::collectively(session.comm(), [&] {
    const simulation::Particles& particles = state.particles;
    snapshot.position = particles.position;
    snapshot.velocity = particles.velocity;
    snapshot.mass = particles.mass;
    snapshot.acceleration = particles.acceleration;
    snapshot.potential = particles.potential;
    if (kind == FileKind::checkpoint) {
      snapshot.extra[growth_dataset] = particles.growth;
    }
    if (settings.comoving) {
      follow_gadget(state, kind, snapshot);
    }
    if (settings.forces.softening_from_file()) {
      snapshot.softening = particles.softening;
    }
    for (const simulation::Identity& identity : particles.identity) {
      places.push_back(identity.place);
      snapshot.id.push_back(identity.id);
      snapshot.type.push_back(identity.type);
    }
  });
  if (kind == FileKind::checkpoint) {
    std::string sum = checksum(session.comm(), snapshot);
    snapshot.header.attributes[checksum_attribute] = std::move(sum);
  }
  io::write(session.comm(), path, snapshot, {.overwrite = true, .places = places});
}

}  // namespace reactio::command
