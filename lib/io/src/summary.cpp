#include <algorithm>
#include <limits>

#include "communication.hpp"
#include "reactio/io/snapshot.hpp"

namespace reactio::io {

Summary summarise(MPI_Comm comm, const Snapshot& snapshot) {
  // The sum of w, then of w x, for the weights w = m and w = 1.
  std::array<std::array<long double, 4>, 2> moments{};
  constexpr double huge = std::numeric_limits<double>::max();
  Summary summary{.lower = {huge, huge, huge}, .upper = {-huge, -huge, -huge}};
  for (std::size_t i = 0; i < snapshot.size(); ++i) {
    const long double mass = snapshot.mass[i];
    moments[0][0] += mass;
    moments[1][0] += 1;
    for (std::size_t c = 0; c < 3; ++c) {
      const double x = snapshot.position[i][c];
      moments[0][c + 1] += mass * x;
      moments[1][c + 1] += x;
      summary.lower[c] = std::min(summary.lower[c], x);
      summary.upper[c] = std::max(summary.upper[c], x);
    }
  }
  reduce_all(comm, moments.data(), 8, MPI_LONG_DOUBLE, MPI_SUM);
  reduce_all(comm, summary.lower.data(), 3, MPI_DOUBLE, MPI_MIN);
  reduce_all(comm, summary.upper.data(), 3, MPI_DOUBLE, MPI_MAX);
  if (moments[1][0] == 0) {
    return {};
  }
  summary.total_mass = static_cast<double>(moments[0][0]);
  const auto& weighted = moments[moments[0][0] > 0 ? 0 : 1];
  for (std::size_t c = 0; c < 3; ++c) {
    summary.centre_of_mass[c] = static_cast<double>(weighted[c + 1] / weighted[0]);
  }
  return summary;
}

}  // namespace reactio::io
