#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

namespace reactio::simulation {

/// Simulated time. Full steps end on the grid start + k dt, so round-off does not pile up. An end
/// between two grid points shortens the last step, and a run that goes on returns to the grid.
struct Clock {
  double start = 0;
  double dt = 1;
  double now = 0;

  /// Times closer than this count as one: 3 x 0.1 is to be 0.3.
  [[nodiscard]] double slack(double time) const {
    const double magnitude = std::max(std::abs(start), std::abs(time));
    return 1e-9 * dt + 8 * std::numeric_limits<double>::epsilon() * magnitude;
  }

  /// Whether doubles can tell the steps apart, all the way to `end`.
  [[nodiscard]] bool resolves(double end) const { return slack(end) < 1e-2 * dt; }

  [[nodiscard]] bool has_reached(double end) const { return now >= end - slack(end); }

  /// How many whole intervals have passed since the start.
  [[nodiscard]] double intervals(double interval) const {
    return std::floor((now - start + slack(now)) / interval);
  }

  /// Moves on by one step, but not past `end`, and returns the step's length.
  double tick(double end) {
    const double before = now;
    now = start + (intervals(dt) + 1) * dt;
    if (has_reached(end)) {
      now = end;
    }
    return std::abs(now - before - dt) <= 2 * slack(now) ? dt : now - before;
  }
};

}  // namespace reactio::simulation
