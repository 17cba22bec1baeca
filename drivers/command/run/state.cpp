#include "command/run/state.hpp"

#include <fmt/core.h>

#include "command/run/checksum.hpp"
#include "command/run/snapshots.hpp"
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

/// The forces must have been adapted to the snapshot, and its velocities be the integrator's.
RunState state_of(const Session& session, const RunSettings& settings, io::Snapshot snapshot) {
  RunState state;
  state.header = header_of_run(settings, snapshot.header);
  state.time = snapshot.header.time;
  const double reading = simulation::reading_at(state.time, settings.comoving.has_value());
  state.clock = {reading, settings.stepping.dt, reading};
  auto lengths = own_softening(session, settings, snapshot);
  state.own_softening = lengths.has_value();

  io::collectively(session.comm(), [&] {
    const std::size_t count = snapshot.size();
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
  });
  return state;
}

}  // namespace

std::string RunState::epoch() const {
  return header.cosmology ? fmt::format("z = {:.9g}", redshift()) : fmt::format("t = {:.9g}", time);
}

RunState state_from_input(Session& session, RunSettings& settings, io::Snapshot snapshot) {
  prepare_input(session, settings, snapshot);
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
  io::Snapshot snapshot{.header = header_at(state.time, state.header, settings.full_record())};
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
      if (kind == FileKind::checkpoint) {
        snapshot.extra[momentum_dataset] = particles.velocity;
        snapshot.extra[comoving_acceleration_dataset] = particles.acceleration;
      }
      follow_gadget(snapshot);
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
