// The compiled part of the Python package. The package is its only caller, and has checked
// the shape and type of every array.
#include <nanobind/nanobind.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <array>
#include <deque>
#include <optional>
#include <string>

#include "common/agreement.hpp"
#include "python/interruptible.hpp"
#include "python/parts.hpp"
#include "python/text.hpp"
#include "reactio/reactio.hpp"

namespace nb = nanobind;

namespace reactio::bindings {
namespace {

using BoundSolver = Interruptible<Solver>;

/// Views of the arrays in an object's attributes, pinned for as long as this lives. The buffer
/// protocol, unlike DLPack, has strides in bytes, which the fields of a packed record array need.
class Pinned {
 public:
  Pinned() = default;
  Pinned(const Pinned&) = delete;
  Pinned& operator=(const Pinned&) = delete;
  ~Pinned() {
    for (Py_buffer& buffer : buffers_) {
      PyBuffer_Release(&buffer);
    }
  }

  template <std::size_t Components, bool Writable>
  View<Components, Writable> reals(nb::handle array) {
    if (array.is_none()) {
      return {};
    }
    const Py_buffer& buffer = pin(array, Writable ? PyBUF_STRIDED : PyBUF_STRIDED_RO);
    return buffer.itemsize == sizeof(float) ? typed<float, Components, Writable>(buffer)
                                            : typed<double, Components, Writable>(buffer);
  }

  Bodies bodies(nb::handle given) {
    const nb::object position = given.attr("position");
    const nb::object active = given.attr("active");
    Flags flags;
    if (!active.is_none()) {
      const Py_buffer& buffer = pin(active, PyBUF_STRIDED_RO);
      flags = Flags(static_cast<const bool*>(buffer.buf), buffer.strides[0]);
    }
    return {.count = nb::len(position),
            .position = reals<3, false>(position),
            .mass = reals<1, false>(given.attr("mass")),
            .softening = reals<1, false>(given.attr("softening")),
            .active = flags,
            .previous_acceleration = reals<3, false>(given.attr("previous_acceleration"))};
  }

  Fields fields(nb::handle given) {
    return {.acceleration = reals<3, true>(given.attr("acceleration")),
            .potential = reals<1, true>(given.attr("potential")),
            .tidal = reals<6, true>(given.attr("tidal"))};
  }

 private:
  const Py_buffer& pin(nb::handle array, int request) {
    if (PyObject_GetBuffer(array.ptr(), &buffers_.emplace_back(), request) != 0) {
      throw nb::python_error();
    }
    return buffers_.back();
  }

  template <class T, std::size_t Components, bool Writable>
  static View<Components, Writable> typed(const Py_buffer& buffer) {
    std::array<T*, Components> first{};
    char* address = static_cast<char*>(buffer.buf);
    for (T*& component : first) {
      component = reinterpret_cast<T*>(address);
      address += buffer.strides[buffer.ndim - 1];
    }
    return {first, buffer.strides[0]};
  }

  std::deque<Py_buffer> buffers_;
};

template <class T>
void read_option(nb::handle options, const char* name, T& value) {
  const nb::object given = options.attr(name);
  if (!nb::try_cast(given, value)) {
    throw Error(ErrorKind::bad_option,
                std::string("option ") + name + " cannot be " + nb::repr(given).c_str());
  }
}

Options to_options(nb::handle given) {
  const auto text = [&](const char* name) {
    std::string value;
    read_option(given, name, value);
    return value;
  };
  Options options{.method = parse_method(text("method")),
                  .precision = parse_precision(text("precision")),
                  .kernel = parse_kernel(text("kernel"))};
  read_option(given, "tolerance", options.tolerance);
  read_option(given, "theta", options.theta);
  read_option(given, "order", options.order);
  read_option(given, "softening", options.softening);
  read_option(given, "G", options.G);
  read_option(given, "reproducible", options.reproducible);
  read_option(given, "threads", options.threads);
  read_option(given, "vector_target", options.vector_target);
  read_option(given, "max_message_bytes", options.max_message_bytes);
  read_option(given, "self_check", options.self_check);
  read_option(given, "box", options.box);
  return options;
}

nb::object result_class(const char* name) {
  return nb::module_::import_("reactio._results").attr(name);
}

nb::object estimate_to_python(const ErrorEstimate& error) {
  return result_class("ErrorEstimate")(error.samples, error.mean, error.percentile_99, error.worst);
}

void translate_error(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const Error& error) {
    PyErr_SetObject(error.kind() == ErrorKind::out_of_memory ? PyExc_MemoryError
                    : error.kind() == ErrorKind::internal    ? PyExc_RuntimeError
                                                             : PyExc_ValueError,
                    to_str(error.what()).ptr());
  }
}

void bind_agreement(nb::module_& module) {
  nb::class_<Agreement>(module, "Agreement")
      .def(
          "__init__",
          [](Agreement* self, std::optional<MPI_Fint> handle) {
            new (self)
                Agreement(handle ? std::optional(communicator_from_handle(*handle)) : std::nullopt);
          },
          nb::arg("handle").none(), nb::call_guard<nb::gil_scoped_release>())
      .def(
          "settle",
          [](const Agreement& self, const std::optional<std::string>& problem, bool out_of_memory) {
            const ErrorKind kind = out_of_memory ? ErrorKind::out_of_memory : ErrorKind::bad_input;
            self.settle(problem ? std::optional(Error(kind, *problem)) : std::nullopt);
          },
          nb::arg("problem").none(), nb::arg("out_of_memory"),
          nb::call_guard<nb::gil_scoped_release>())
      .def("is_unanimous", &Agreement::is_unanimous, nb::arg("vote").none(),
           nb::call_guard<nb::gil_scoped_release>());
}

void bind_solver(nb::module_& module) {
  nb::class_<Options>(module, "Options").def("__init__", [](Options* self, nb::handle given) {
    new (self) Options(to_options(given));
  });

  nb::class_<BoundSolver>(module, "Solver")
      .def("__init__",
           [](BoundSolver* self, const Agreement& ranks, const Options& options) {
             const nb::gil_scoped_release released;
             new (self) BoundSolver(ranks.make_solver(options), !ranks.has_communicator());
           })
      .def("compute",
           [](BoundSolver& self, nb::handle inputs, nb::handle outputs) {
             Pinned pinned;
             const Bodies bodies = pinned.bodies(inputs);
             const Fields fields = pinned.fields(outputs);
             return to_python(
                 self.run([&](Solver& solver) { return solver.compute(bodies, fields); }));
           })
      .def(
          "set_sources",
          [](BoundSolver& self, nb::handle inputs) {
            Pinned pinned;
            const Bodies sources = pinned.bodies(inputs);
            return to_python(self.run([&](Solver& solver) { return solver.set_sources(sources); }));
          })
      .def("field_at",
           [](BoundSolver& self, nb::handle inputs, nb::handle outputs) {
             Pinned pinned;
             const Bodies massless = pinned.bodies(inputs);
             const Points points{massless.count, massless.position, massless.softening};
             const Fields fields = pinned.fields(outputs);
             return to_python(
                 self.run([&](Solver& solver) { return solver.field_at(points, fields); }));
           })
      .def("check",
           [](BoundSolver& self, nb::handle inputs, nb::handle acceleration, std::size_t samples) {
             Pinned pinned;
             const Bodies bodies = pinned.bodies(inputs);
             const Vectors computed = pinned.reals<3, false>(acceleration);
             return estimate_to_python(
                 self.run([&](Solver& solver) { return solver.check(bodies, computed, samples); }));
           })
      .def("owners",
           [](BoundSolver& self) {
             const auto owners = self.run([](Solver& solver) { return solver.owners(); });
             return nb::bytearray(owners.data(), owners.size_bytes());
           })
      .def("forget", [](BoundSolver& self) { self.run([](Solver& solver) { solver.forget(); }); });
}

/// mpi4py shows a handle as this number. In Open MPI it is an address, and elsewhere a constant.
std::uintptr_t handle_of_world() {
  return []<class Handle>(Handle world) {
    if constexpr (std::is_pointer_v<Handle>) {
      return reinterpret_cast<std::uintptr_t>(world);
    } else {
      return static_cast<std::uintptr_t>(world);
    }
  }(MPI_COMM_WORLD);
}

const char* mpi_family() {
#if defined(OPEN_MPI)
  return "Open MPI";
#elif defined(MPICH)
  return "MPICH";
#else
  return "MPI";
#endif
}

}  // namespace

/// The arguments follow the order of the members in reactio/_results.py.
nb::object to_python(const Report& report) {
  const Phases& time = report.phases;
  const Interactions& count = report.interactions;
  return result_class("Report")(
      report.bodies, report.ranks, report.threads, report.vector_target, report.order,
      name(report.precision), report.seconds,
      result_class("Phases")(time.partition, time.build, time.estimate, time.exchange,
                             time.interact, time.collect, time.deliver),
      result_class("Interactions")(count.cell_cell, count.cell_body, count.body_body),
      report.coincident_bodies, report.imbalance, report.bodies_moved, report.bytes_sent,
      report.peak_bytes, report.warnings, estimate_to_python(report.self_check));
}

}  // namespace reactio::bindings

NB_MODULE(_core, module) {
  // A solver that a daemon thread or a notebook still holds at exit is no bug.
  nb::set_leak_warnings(false);
  nb::register_exception_translator(reactio::bindings::translate_error);
  reactio::bindings::bind_agreement(module);
  reactio::bindings::bind_solver(module);
  module.def("vector_targets", &reactio::vector_targets);
  module.def("version", &reactio::version);
  module.def("handle_of_world", &reactio::bindings::handle_of_world);
  module.def("mpi_family", &reactio::bindings::mpi_family);
#ifdef REACTIO_WITH_DRIVERS
  reactio::bindings::bind_snapshots(module);
  reactio::bindings::bind_simulation(module);
#endif
}
