#pragma once

#include "command/arguments.hpp"
#include "command/session.hpp"
#include "models/models.hpp"
#include "reactio/io/snapshot.hpp"

namespace reactio::command {

/// The options of `make`.
struct ModelSettings {
  explicit ModelSettings(const Arguments& arguments);

  models::Model model;
  std::optional<double> box;
};

/// Collective. This rank's share of the bodies.
io::Snapshot make_model(const Session& session, const ModelSettings& settings);

}  // namespace reactio::command
