// What the files of the compiled module know of each other.
#pragma once

#include <nanobind/nanobind.h>

#include "reactio/report.hpp"

namespace reactio::bindings {

template <class Work>
auto without_gil(const Work& work) {
  const nanobind::gil_scoped_release released;
  return work();
}

nanobind::object to_python(const Report& report);

/// In drivers/python, and only in a build that has the command.
void bind_snapshots(nanobind::module_& module);
void bind_simulation(nanobind::module_& module);

}  // namespace reactio::bindings
