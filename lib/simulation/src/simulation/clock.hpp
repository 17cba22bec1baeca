#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

namespace reactio::simulation {

/// What a clock reads at this time. In a comoving run the time is a, and the reading ln a.
inline double reading_at(double time, bool comoving) { return comoving ? std::log(time) : time; }

/// Simulated time. Full steps end on the grid start + k dt, so round-off does not pile up. An end
/// between two grid points shortens the last step, and a run that goes on returns to the grid.
/// It runs either way.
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

  [[nodiscard]] bool is_at(double end) const { return std::abs(now - end) <= slack(end); }

  /// Going forwards if `way` is 1, and backwards if it is -1.
  [[nodiscard]] bool has_reached(double end, double way) const {
    return way * (end - now) <= slack(end);
  }

  /// How many whole intervals lie between the start and now.
  [[nodiscard]] double intervals(double interval) const {
    return std::floor((std::abs(now - start) + slack(now)) / interval);
  }

  /// Moves one step towards `end`, but not past it, and returns the step's signed length.
  double tick(double end) {
    const double before = now;
    const double way = end < now ? -1 : 1;
    const double step = way * dt;
    now = start + (std::floor((way * (now - start) + slack(now)) / dt) + 1) * step;
    if (has_reached(end, way)) {
      now = end;
    }
    return std::abs(now - before - step) <= 2 * slack(now) ? step : now - before;
  }
};

}  // namespace reactio::simulation
