#include <fmt/core.h>

#include <array>
#include <cmath>

#include "command/check_mpi.hpp"
#include "command/commands.hpp"
#include "command/files.hpp"
#include "command/force_settings.hpp"
#include "command/json.hpp"
#include "reactio/io/files.hpp"
#include "reactio/reactio.hpp"
#include "simulation/totals.hpp"

namespace reactio::command {
namespace {

/// Each repeat is a first call: the solver keeps its memory, but nothing that it has learnt.
Report fastest_of(std::int64_t repeats, Solver& solver, const Bodies& bodies,
                  const Fields& fields) {
  Report best = solver.compute(bodies, fields);
  std::vector<std::string> warnings = best.warnings;
  for (std::int64_t repeat = 1; repeat < repeats; ++repeat) {
    solver.forget();
    const Report report = solver.compute(bodies, fields);
    warnings.insert(warnings.end(), report.warnings.begin(), report.warnings.end());
    if (report.seconds < best.seconds) {
      best = report;
    }
  }
  best.warnings = std::move(warnings);
  return best;
}

void add_totals(MPI_Comm comm, const io::Snapshot& snapshot, ForcesSummary& summary) {
  // In double, the sum's own round-off would exceed the net force that it is to measure.
  std::array<long double, 5> sums{};
  auto& [x, y, z, magnitudes, energy] = sums;
  for (std::size_t i = 0; i < snapshot.size(); ++i) {
    const long double mass = snapshot.mass[i];
    const io::Vec3& a = (*snapshot.acceleration)[i];
    x += mass * a[0];
    y += mass * a[1];
    z += mass * a[2];
    magnitudes += mass * std::hypot(a[0], a[1], a[2]);
    energy += mass * (*snapshot.potential)[i] / 2;
  }
  check_mpi("MPI_Allreduce",
            MPI_Allreduce(MPI_IN_PLACE, sums.data(), sums.size(), MPI_LONG_DOUBLE, MPI_SUM, comm));
  summary.net_force = magnitudes > 0 ? static_cast<double>(std::hypot(x, y, z) / magnitudes) : 0;
  summary.potential_energy = static_cast<double>(energy);
}

std::string describe(const ErrorEstimate& error) {
  return fmt::format("mean {:.1e}, 99th percentile {:.1e}, worst {:.1e} ({} bodies)", error.mean,
                     error.percentile_99, error.worst, error.samples);
}

void print(const Session& session, const ForcesSummary& summary) {
  session.row("time", fmt::format("{:.3g} s", summary.report.seconds));
  session.row("net force", fmt::format("{:.1e} of the sum of m|a|", summary.net_force));
  session.row("potential energy", fmt::format("{:.9g}", summary.potential_energy));
  if (summary.report.coincident_bodies > 0) {
    session.row("coincident",
                fmt::format("{} bodies share a position, and exert nothing on each other there",
                            summary.report.coincident_bodies));
  }
  if (summary.report.self_check.samples > 0) {
    session.row("self-check", describe(summary.report.self_check));
  }
  if (summary.error) {
    session.row("error", describe(*summary.error));
  }
}

void check_report_path(const Session& session, const Arguments& arguments) {
  const std::string path = *arguments.text("report");
  io::on_root(session.comm(), [&] {
    if (same_path(path, input_path(arguments)) || same_path(path, *arguments.text("output"))) {
      throw Error(ErrorKind::bad_option, "--report " + path + " would replace a snapshot");
    }
  });
  io::check_output(session.comm(), path, arguments.flag("overwrite"));
}

void forces(Session& session, const Arguments& arguments) {
  ForceSettings settings(arguments);
  const auto samples = arguments.whole("check", 0).value_or(0);
  const auto repeats = arguments.whole("repeat", 1).value_or(1);
  const bool overwrite = arguments.flag("overwrite");
  arguments.require("input", "the input file");
  const auto output = checked_output(session, arguments);
  if (arguments.has("report")) {
    check_report_path(session, arguments);
  }

  io::Snapshot snapshot = read_input(session, arguments);
  settings.adapt_to(session, snapshot);
  std::optional<std::vector<double>> lengths;
  io::collectively(session.comm(), [&] {
    lengths = settings.lengths(snapshot);
    snapshot.acceleration.emplace(snapshot.size());
    snapshot.potential.emplace(snapshot.size());
  });

  ForcesSummary summary;
  {  // The solver's memory is free again before writing needs some.
    Solver solver(session.comm(), settings.options());
    const Bodies bodies{.count = snapshot.size(),
                        .position = snapshot.position,
                        .mass = snapshot.mass,
                        .softening = lengths ? Scalars(*lengths) : Scalars()};
    summary.report =
        fastest_of(repeats, solver, bodies, {*snapshot.acceleration, *snapshot.potential});
    if (samples > 0) {
      summary.error = solver.check(bodies, *snapshot.acceleration, samples);
    }
  }
  add_totals(session.comm(), snapshot, summary);
  const double kinetic =
      simulation::internal_kinetic_energy(session.comm(), snapshot.mass, snapshot.velocity);
  if (const auto warning = settings.virial_warning(kinetic, summary.potential_energy)) {
    summary.report.warnings.push_back(*warning);
  }
  session.warn(summary.report.warnings);
  settings.describe(session, summary.report);
  print(session, summary);

  stamp(snapshot.header, "forces", settings.record());
  io::write(session.comm(), output, snapshot, {.overwrite = overwrite, .carry_over = true});
  if (const auto path = arguments.text("report")) {
    io::on_root(session.comm(), [&] {
      io::write_atomically(*path, report_json(summary, settings.record()), overwrite);
    });
  }
  session.row("wrote", output.string());
}

}  // namespace

Command forces_command() {
  const Parameters own{{"check", "K", "Compare K bodies with direct sums"},
                       {"repeat", "R", "Evaluate R times, and report the fastest [1]"},
                       {"report", "FILE", "Write timings and counts as JSON"}};
  return {"forces", "Add accelerations and potentials to a snapshot",
          input_parameters() + output_parameters() + force_parameters() + own,
          "  reactio forces galaxy.hdf5 -o forces.hdf5 --check 1000\n"
          "  reactio forces stars.csv -o forces.csv --softening 0.01 --tolerance 1e-5\n"
          "  mpirun -np 2 reactio forces snap_010 -o out.hdf5 -G 43007.1 --softening 1=0.4,2=0.2",
          forces};
}

}  // namespace reactio::command
