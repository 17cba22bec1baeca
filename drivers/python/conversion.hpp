// Between the classes of reactio/_snapshot.py and those of the snapshot library. Python has checked
// the shape and type of all that comes in.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <memory>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "command/arguments.hpp"
#include "command/session.hpp"
#include "reactio/io/snapshot.hpp"

namespace reactio::bindings {

/// A NumPy array that takes over the memory.
template <class T>
nanobind::object to_array(std::vector<T> values) {
  auto held = std::make_unique<std::vector<T>>(std::move(values));
  const nanobind::capsule owner(
      held.get(), [](void* vector) noexcept { delete static_cast<std::vector<T>*>(vector); });
  std::vector<T>& kept = *held.release();
  if constexpr (std::is_same_v<T, io::Vec3>) {
    return nanobind::ndarray<nanobind::numpy, double>(kept.data(), {kept.size(), 3}, owner).cast();
  } else {
    return nanobind::ndarray<nanobind::numpy, T>(kept.data(), {kept.size()}, owner).cast();
  }
}

/// The keywords of a `Snapshot`. It has an origin if it names files.
nanobind::dict to_python(io::Snapshot snapshot);

nanobind::list to_python(const std::vector<std::string>& texts);

/// Collective. Counts the bodies anew, and numbers them if they have no ids.
io::Snapshot to_snapshot(const command::Session& session, nanobind::handle given);

/// From a dict of the options' names and their values as text.
command::Arguments to_arguments(const nanobind::dict& given);

}  // namespace reactio::bindings
