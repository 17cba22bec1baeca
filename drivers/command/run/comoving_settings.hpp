// The options of a comoving run. Its clock counts ln a.
#pragma once

#include <optional>
#include <string>

#include "command/arguments.hpp"
#include "command/session.hpp"
#include "reactio/expansion.hpp"
#include "reactio/options.hpp"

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

std::optional<double> redshift_option(const Arguments& arguments, const std::string& name);

struct ComovingSettings {
  /// What the arguments leave to the input file is not to be used until they have been completed.
  explicit ComovingSettings(const Arguments& arguments);

  [[nodiscard]] Record record() const;
  /// Prints the background.
  void describe(const Session& session) const;

  Expansion expansion;
  double hubble_parameter;  ///< h, for the output alone.
  /// These two describe the input, and are set only where the user overrules it.
  std::optional<double> start_redshift;
  std::optional<VelocityConvention> velocities;
};

}  // namespace reactio::command
