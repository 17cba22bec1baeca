#include "simulation/input.hpp"

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "simulation/ranks.hpp"

namespace reactio::simulation {
namespace {

void require(bool holds, const char* message, ErrorKind kind = ErrorKind::bad_option) {
  if (!holds) {
    throw Error(kind, message);
  }
}

bool is_positive(double value) { return value > 0 && std::isfinite(value); }

/// Collective. None may be NaN.
bool same_on_all_ranks(MPI_Comm comm, const std::vector<double>& values) {
  std::vector<double> extremes;  // The most, and minus the least.
  for (const double value : values) {
    extremes.insert(extremes.end(), {value, -value});
  }
  reduce(comm, extremes.data(), static_cast<int>(extremes.size()), MPI_DOUBLE, MPI_MAX);
  for (std::size_t k = 0; k < extremes.size(); k += 2) {
    if (extremes[k] != -extremes[k + 1]) {
      return false;
    }
  }
  return true;
}

bool on_any_rank(MPI_Comm comm, bool holds) {
  int any = holds ? 1 : 0;
  reduce(comm, &any, 1, MPI_INT, MPI_MAX);
  return any != 0;
}

void check_stepping(const Stepping& stepping, const Options& options, double time,
                    bool has_external) {
  require(is_positive(stepping.dt), "dt must be above zero, also to go backwards");
  require(stepping.levels >= 0 && stepping.levels <= max_levels, "levels must be from 0 to 30");
  require(is_positive(stepping.eta), "eta must be above zero");
  require(stepping.max_physical_softening > 0, "max_physical_softening must be above zero");
  require(std::isfinite(time), "the time must be finite", ErrorKind::bad_input);
  if (stepping.expansion) {
    require(time > 0, "the scale factor must be above zero", ErrorKind::bad_input);
    require(stepping.expansion->expands(std::log(time), std::log(time)),
            "this universe does not expand at the bodies' scale factor");
    require(std::ranges::min(options.box) > 0, "a comoving run needs a box of three periods");
    require(!has_external, "a comoving run takes no external field");
  }
}

void copy_bodies(const InitialConditions& bodies, double common_softening, int rank,
                 Particles& particles) {
  require(bodies.count == 0 || (bodies.position && bodies.mass),
          "the bodies need positions and masses", ErrorKind::bad_input);
  require(std::min({bodies.position.size(), bodies.velocity.size(), bodies.mass.size(),
                    bodies.softening.size()}) >= bodies.count,
          "an array is shorter than the count of bodies", ErrorKind::bad_input);
  particles.resize(bodies.count);
  for (std::size_t i = 0; i < bodies.count; ++i) {
    for (std::size_t c = 0; c < 3; ++c) {
      particles.position[i][c] = bodies.position.get(i, c);
      particles.velocity[i][c] = bodies.velocity ? bodies.velocity.get(i, c) : 0;
    }
    if (!is_finite(particles.velocity[i])) {
      throw Error(ErrorKind::bad_input,
                  "the velocity of body " + std::to_string(i) + " is not finite");
    }
    particles.mass[i] = bodies.mass.get(i);
    particles.softening[i] = bodies.softening ? bodies.softening.get(i) : common_softening;
    particles.identity[i] = {.place = i, .home = rank};
  }
}

}  // namespace

State checked_state(MPI_Comm comm, const InitialConditions& bodies, const Stepping& stepping,
                    const Options& options, bool has_external) {
  State state{.time = bodies.time};
  on_all_ranks(comm, [&] {
    check_stepping(stepping, options, bodies.time, has_external);
    copy_bodies(bodies, options.softening, rank_in(comm), state.particles);
  });
  const Expansion expansion = stepping.expansion.value_or(Expansion{.H0 = 0});
  require(same_on_all_ranks(
              comm, {bodies.time, stepping.dt, static_cast<double>(stepping.levels), stepping.eta,
                     stepping.max_physical_softening, expansion.H0, expansion.omega_matter,
                     expansion.omega_lambda, expansion.omega_radiation, has_external ? 1.0 : 0.0}),
          "the ranks differ in their time, their stepping, or in having an external field");
  state.own_softening = on_any_rank(comm, bool(bodies.softening));
  require(stepping.levels == 0 || state.own_softening || options.softening != 0,
          "levels need softening, which sets the bodies' steps");
  const double reading = reading_at(bodies.time, stepping.expansion.has_value());
  state.clock = {reading, stepping.dt, reading};
  return state;
}

void check_end(MPI_Comm comm, const State& state, const Stepping& stepping, double until) {
  const double end = reading_at(until, stepping.expansion.has_value());
  on_all_ranks(comm, [&] {
    require(std::isfinite(end),
            stepping.expansion ? "the scale factor must be above zero" : "the time must be finite");
  });
  require(same_on_all_ranks(comm, {until}), "the ranks ask for different times");
  require(state.clock.resolves(end), "dt is lost in the round-off of so large a time");
  require(!stepping.expansion || stepping.expansion->expands(state.clock.now, end),
          "this universe does not expand all the way to that scale factor");
}

}  // namespace reactio::simulation
