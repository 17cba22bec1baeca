// Where a comoving run stops for a snapshot, and where it ends.
#pragma once

#include <vector>

#include "command/arguments.hpp"
#include "command/session.hpp"
#include "reactio/expansion.hpp"
#include "simulation/clock.hpp"

namespace reactio::command {

/// In ln a. A time this near the start is the start: files round their scale factors.
inline constexpr double rounding_of_start = 1e-6;

struct ComovingSchedule {
  explicit ComovingSchedule(const Arguments& arguments);

  [[nodiscard]] Record record() const;

  /// Throws if the run cannot go from the clock's time to its end. Warns of outputs beyond its
  /// span.
  void check_span(Session& session, const simulation::Clock& clock,
                  const Expansion& expansion) const;
  /// The scale factor of the next output, or of the end.
  [[nodiscard]] double next_stop(const simulation::Clock& clock) const;

  double until_redshift = 0;
  std::vector<double> output_redshifts;  ///< Falling.
};

}  // namespace reactio::command
