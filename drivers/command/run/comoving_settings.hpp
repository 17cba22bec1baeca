// The options of a comoving run. Its clock counts ln a.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "command/arguments.hpp"
#include "command/session.hpp"
#include "reactio/options.hpp"
#include "simulation/clock.hpp"
#include "simulation/frame.hpp"

namespace reactio::command {

Parameters comoving_parameters();

/// The default. It has no tail, which near a lattice would cost several times the time.
inline constexpr Kernel comoving_kernel = Kernel::spline;

/// What a file stores as velocity.
struct VelocityConvention {
  const char* name;
  const char* meaning;
  double exponent;  ///< p = a^2 dx/dt is the stored value times a to this power.
};

inline constexpr VelocityConvention gadget_velocities{"gadget", "sqrt(a) dx/dt", 1.5};
inline constexpr VelocityConvention peculiar_velocities{"peculiar", "a dx/dt", 1};
inline constexpr VelocityConvention comoving_velocities{"comoving", "dx/dt", 2};

double scale_factor_at(double redshift);
/// The clock's reading.
double time_at(double redshift);

struct ComovingSettings {
  /// What the arguments leave to the input file is not to be used until they have been completed.
  explicit ComovingSettings(const Arguments& arguments);

  [[nodiscard]] Record record() const;
  /// Prints the background.
  void describe(const Session& session) const;

  /// Throws if the run cannot go from the clock's time to its end. Warns of outputs beyond its
  /// span.
  void check_span(Session& session, const simulation::Clock& clock) const;
  /// The time of the next output, or of the end.
  [[nodiscard]] double next_stop(const simulation::Clock& clock) const;
  /// Exactly 1 / (1 + z) at the stops.
  [[nodiscard]] double scale_factor(double time) const;

  simulation::Frame frame;
  double hubble_parameter = 1;  ///< h, for the output alone.
  double until_redshift = 0;
  std::vector<double> output_redshifts;  ///< Falling.
  double max_dlna = 0.025;
  /// These two describe the input, and are set only where the user overrules it.
  std::optional<double> start_redshift;
  std::optional<VelocityConvention> velocities;
};

}  // namespace reactio::command
