#include "command/model.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "command/files.hpp"
#include "reactio/io/files.hpp"

namespace reactio::command {
namespace {

void fill_share(const Session& session, const models::Model& model, io::Snapshot& snapshot) {
  const auto start = [&](std::uint64_t rank) {
    return model.bodies / session.ranks() * rank + std::min(rank, model.bodies % session.ranks());
  };
  const std::uint64_t first = start(session.rank());
  const std::size_t count = start(session.rank() + 1) - first;
  snapshot.position.resize(count);
  snapshot.velocity.resize(count);
  snapshot.mass.resize(count);
  snapshot.id.resize(count);
  snapshot.type.resize(count);
  for (std::size_t i = 0; i < count; ++i) {
    const models::Body body = models::make_body(model, first + i);
    snapshot.position[i] = body.position;
    snapshot.velocity[i] = body.velocity;
    snapshot.mass[i] = body.mass;
    snapshot.id[i] = first + i + 1;
    snapshot.type[i] = static_cast<std::uint8_t>(body.type);
  }
}

/// SWIFT needs a box with a corner at the origin, even around an isolated system.
void centre_in_box(const Session& session, const models::Model& model, double side,
                   io::Snapshot& snapshot) {
  const double centre = model.shape == models::Shape::cube ? 0.5 : 0;
  const double shift = side / 2 - centre;
  const io::Summary extent = io::summarise(session.comm(), snapshot);
  const double lowest = std::ranges::min(extent.lower);
  const double highest = std::ranges::max(extent.upper);
  if (model.bodies > 0 && (lowest + shift < 0 || highest + shift >= side)) {
    throw UsageError(fmt::format("--box {} leaves bodies outside; this model needs more than {}",
                                 side, 2 * std::max(centre - lowest, highest - centre)));
  }
  for (io::Vec3& position : snapshot.position) {
    position = {position[0] + shift, position[1] + shift, position[2] + shift};
  }
  snapshot.header.box_size = side;
}

}  // namespace

ModelSettings::ModelSettings(const Arguments& arguments) {
  arguments.require("model", "the model: plummer, hernquist, group, cube or collision");
  arguments.require("bodies", "-n N");
  try {
    model.shape = models::parse_shape(*arguments.keyword("model"));
  } catch (const std::invalid_argument& error) {
    throw UsageError(error.what());
  }
  // A collision needs a body in each part of each galaxy.
  model.bodies = *arguments.whole("bodies", model.shape == models::Shape::collision ? 20 : 0,
                                  std::int64_t{1} << 48);
  model.seed = arguments.whole("seed", 0).value_or(1);
  box = arguments.positive("box");
}

io::Snapshot make_model(const Session& session, const ModelSettings& settings) {
  const models::Model& model = settings.model;
  io::Snapshot snapshot;
  io::collectively(session.comm(), [&] { fill_share(session, model, snapshot); });
  if (settings.box) {
    centre_in_box(session, model, *settings.box, snapshot);
  }
  const std::string shape(models::shape_names.at(static_cast<std::size_t>(model.shape)));
  stamp(snapshot.header, "make",
        {{"model", shape}, {"seed", static_cast<std::int64_t>(model.seed)}});
  return snapshot;
}

}  // namespace reactio::command
