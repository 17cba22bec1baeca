// The compiled part of reactio/_simulation.py: the command's settings around the library's
// `Simulation`.
#include "reactio/simulation.hpp"

#include <cstring>

#include "command/run/comoving_input.hpp"
#include "command/run/snapshots.hpp"
#include "common/agreement.hpp"
#include "python/conversion.hpp"
#include "python/interruptible.hpp"
#include "python/parts.hpp"
#include "reactio/io/files.hpp"
#include "simulation/totals.hpp"

namespace nb = nanobind;

namespace reactio::bindings {
namespace {

command::MotionSettings settings_for(command::Session& session, const command::Arguments& arguments,
                                     io::Snapshot& input) {
  command::MotionSettings settings(arguments);
  if (settings.comoving) {
    settings = command::MotionSettings(command::completed_for_comoving(arguments, input));
  }
  command::warn_of_dropped_softening(session, arguments, input.header);
  command::prepare_input(session, settings, input);
  return settings;
}

/// The field comes with each call and is never kept, so that Python can collect a simulation that
/// the field refers to.
class Run {
 public:
  Run(const Agreement& ranks, const nb::dict& options, nb::handle snapshot, nb::handle field)
      : session_(ranks.communicator(), command::Voice::silent),
        bodies_(to_snapshot(session_, snapshot)),
        settings_(settings_for(session_, to_arguments(options), bodies_)),
        field_(field),
        simulation_(without_gil([&] { return start(); }), !ranks.has_communicator()) {
    bodies_ = {.header = command::header_of_run(settings_, bodies_.header),
               .mass = std::move(bodies_.mass),
               .id = std::move(bodies_.id),
               .type = std::move(bodies_.type),
               .softening = settings_.forces.softening_from_file() ? std::move(bodies_.softening)
                                                                   : std::nullopt};
  }
  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;

  bool step(double until, nb::handle field) {
    field_ = field;
    return simulation_.run([&](Simulation& simulation) { return simulation.step(until); });
  }

  nb::dict snapshot() {
    io::Snapshot now;
    simulation_.run([&](const Simulation& simulation) {
      io::collectively(session_.comm(), [&] {
        now = bodies_;
        now.position.resize(now.mass.size());
        now.velocity.resize(now.size());
        now.acceleration.emplace(now.size());
        now.potential.emplace(now.size());
      });
      simulation.get({now.position, now.velocity, *now.acceleration, *now.potential});
      now.header = command::header_at(simulation.time(), bodies_.header, settings_.record());
      if (settings_.comoving) {
        command::follow_gadget(now);
      }
    });
    return to_python(std::move(now));
  }

  nb::list take_warnings() {
    session_.warn(simulation().warnings());
    return to_python(session_.take_warnings());
  }

  [[nodiscard]] const Simulation& simulation() const { return simulation_.worker(); }
  [[nodiscard]] const command::MotionSettings& settings() const { return settings_; }

 private:
  Simulation start() {
    const auto lengths = command::own_softening(session_, settings_, bodies_);
    const InitialConditions initial{bodies_.size(),
                                    bodies_.position,
                                    bodies_.velocity,
                                    bodies_.mass,
                                    lengths ? Scalars(*lengths) : Scalars(),
                                    bodies_.header.time};
    const Options& options = settings_.forces.options();
    const ExternalField external = field_.is_none() ? ExternalField() : [this](auto... arguments) {
      call_field(arguments...);
    };
    Simulation started =
        session_.comm() == MPI_COMM_NULL
            ? Simulation(initial, settings_.stepping, options, external)
            : Simulation(session_.comm(), initial, settings_.stepping, options, external);

    const double kinetic =
        simulation::internal_kinetic_energy(session_.comm(), bodies_.mass, bodies_.velocity);
    // A stream's speeds are owed to its host.
    if (const auto warning = settings_.forces.virial_warning(kinetic, started.totals().potential);
        warning && !external) {
      session_.warn({*warning});
    }
    return started;
  }

  /// Python has made both results contiguous doubles of the right shape.
  void call_field(std::span<const io::Vec3> position, double time, std::span<io::Vec3> acceleration,
                  std::span<double> potential) const {
    const nb::gil_scoped_acquire held;
    const nb::object result = field_(to_array(std::vector(position.begin(), position.end())), time);
    using Array = nb::ndarray<const double, nb::c_contig>;
    std::memcpy(acceleration.data(), nb::cast<Array>(result[0]).data(), acceleration.size_bytes());
    std::memcpy(potential.data(), nb::cast<Array>(result[1]).data(), potential.size_bytes());
  }

  command::Session session_;
  io::Snapshot bodies_;  ///< Once the run has started, only what never changes.
  command::MotionSettings settings_;
  nb::handle field_;
  Interruptible<Simulation> simulation_;
};

}  // namespace

void bind_simulation(nb::module_& module) {
  nb::register_exception_translator([](const std::exception_ptr& thrown, void* /*payload*/) {
    try {
      std::rethrow_exception(thrown);
    } catch (const command::UsageError& error) {
      throw Error(ErrorKind::bad_option, error.what());
    }
  });
  nb::class_<Run>(module, "Simulation")
      .def(nb::init<const Agreement&, const nb::dict&, nb::handle, nb::handle>(), nb::arg(),
           nb::arg(), nb::arg(), nb::arg().none(), nb::keep_alive<1, 2>())
      .def("step", &Run::step, nb::arg(), nb::arg().none())
      .def("snapshot", &Run::snapshot)
      .def("take_warnings", &Run::take_warnings)
      .def("time", [](const Run& run) { return run.simulation().time(); })
      .def("energy_error", [](const Run& run) { return run.simulation().energy_error(); })
      .def("report", [](const Run& run) { return to_python(run.simulation().report()); })
      .def("G", [](const Run& run) { return run.settings().forces.options().G; })
      .def("totals", [](const Run& run) {
        const Totals sums = run.simulation().totals();
        const auto as_array = [](const io::Vec3& v) {
          return to_array(std::vector(v.begin(), v.end()));
        };
        return nb::make_tuple(sums.kinetic, sums.potential, sums.external, as_array(sums.momentum),
                              as_array(sums.angular_momentum));
      });
}

}  // namespace reactio::bindings
