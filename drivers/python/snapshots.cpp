// The compiled part of reactio/_files.py.
#include <mutex>

#include "command/files.hpp"
#include "command/model.hpp"
#include "common/agreement.hpp"
#include "python/conversion.hpp"
#include "python/parts.hpp"

namespace nb = nanobind;

namespace reactio::bindings {
namespace {

/// HDF5 is not safe for threads, so they take turns.
std::mutex hdf5_turn;

template <class Work>
auto with_files(const Work& work) {
  return without_gil([&] {
    const std::lock_guard lock(hdf5_turn);
    return work();
  });
}

}  // namespace

void bind_snapshots(nb::module_& module) {
  using command::Session;
  using command::Voice;
  module.def("read", [](const Agreement& ranks, const nb::dict& options) {
    Session session(ranks.communicator(), Voice::silent);
    const command::Arguments arguments = to_arguments(options);
    io::Snapshot snapshot =
        with_files([&] { return command::read_input(session, arguments, {.forces = true}); });
    return nb::make_tuple(to_python(std::move(snapshot)), to_python(session.take_warnings()));
  });
  module.def("write", [](const Agreement& ranks, const nb::dict& options, nb::handle given) {
    const Session session(ranks.communicator(), Voice::silent);
    const command::Arguments arguments = to_arguments(options);
    const io::Snapshot snapshot = to_snapshot(session, given);
    with_files([&] {
      io::write(session.comm(), command::checked_output(session, arguments), snapshot,
                {.overwrite = arguments.flag("overwrite")});
    });
  });
  module.def("make", [](const Agreement& ranks, const nb::dict& options) {
    const Session session(ranks.communicator(), Voice::silent);
    const command::ModelSettings settings(to_arguments(options));
    return to_python(without_gil([&] { return command::make_model(session, settings); }));
  });
}

}  // namespace reactio::bindings
