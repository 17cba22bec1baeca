#pragma once

#include "reactio/io/snapshot.hpp"

namespace reactio::io {

/// Calls `visit(name, values)` for each array of a snapshot but its types, under its name in HDF5.
template <class MaybeConstSnapshot, class Visit>
void for_each_array(MaybeConstSnapshot& snapshot, Visit visit) {
  visit("Coordinates", snapshot.position);
  visit("Velocities", snapshot.velocity);
  visit("Masses", snapshot.mass);
  visit("ParticleIDs", snapshot.id);
  if (snapshot.softening) {
    visit("Softenings", *snapshot.softening);
  }
  if (snapshot.acceleration) {
    visit("Acceleration", *snapshot.acceleration);
  }
  if (snapshot.potential) {
    visit("Potential", *snapshot.potential);
  }
  for (auto& entry : snapshot.extra) {
    std::visit([&](auto& values) { visit(entry.first, values); }, entry.second);
  }
}

}  // namespace reactio::io
