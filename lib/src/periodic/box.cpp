#include "periodic/box.hpp"

#include <algorithm>
#include <limits>
#include <numbers>
#include <sstream>

#include "periodic/calibration.hpp"
#include "reactio/error.hpp"

namespace reactio::detail {
namespace {

// The near images grow in number with each of these ratios.
constexpr double most_side_ratio = 16;
constexpr double most_height_of_a_slab = 64;
constexpr double most_width_of_a_column = 4096;

template <class... Parts>
[[noreturn]] void refuse(ErrorKind kind, const Vec3& periods, const Parts&... parts) {
  std::ostringstream message;
  message << "box is " << periods[0] << ", " << periods[1] << ", " << periods[2] << ", but ";
  (message << ... << parts);
  throw Error(kind, message.str());
}

double shortest_of(const Vec3& periods) {
  double shortest = std::numeric_limits<double>::infinity();
  for (const double period : periods) {
    shortest = period > 0 ? std::min(shortest, period) : shortest;
  }
  return shortest;
}

}  // namespace

void validate_periods(const Vec3& periods) {
  for (const double period : periods) {
    if (period != 0 && !(period >= 1e-140 && period <= 1e150)) {
      refuse(ErrorKind::bad_option, periods,
             "each side must be 0, for an open axis, or finite and from 1e-140 to 1e150");
    }
  }
  if (std::ranges::max(periods) > most_side_ratio * shortest_of(periods)) {
    refuse(ErrorKind::bad_option, periods, "the ratio of two sides must be at most ",
           most_side_ratio);
  }
}

void require_fit(const Vec3& periods, const Box& bounds, double h) {
  const double shortest = shortest_of(periods);
  if (h >= shortest / 2) {
    refuse(ErrorKind::bad_input, periods, "the softening is too wide for it: the kernel's scale ",
           h, " must be below half the shortest side");
  }
  const double most =
      std::ranges::count(periods, 0.0) == 1 ? most_height_of_a_slab : most_width_of_a_column;
  for (std::size_t k = 0; k < 3; ++k) {
    if (const double span = bounds.high[k] - bounds.low[k]; span > most * shortest) {
      refuse(ErrorKind::bad_input, periods, "the positions span ", span, " along the open axis ",
             "xyz"[k], ", over ", most, " times the shortest side");
    }
  }
}

int PeriodicBox::axes() const { return 3 - static_cast<int>(std::ranges::count(periods, 0.0)); }

double PeriodicBox::volume() const {
  double product = 1;
  for (const double period : periods) {
    product *= period > 0 ? period : 1;
  }
  return product;
}

double PeriodicBox::longest_period() const { return std::ranges::max(periods); }

double PeriodicBox::reach() const { return calibration::reach_over_diagonal * diagonal(); }

std::vector<Vec3> PeriodicBox::near_shifts() const {
  std::vector<Vec3> shifts(1);
  std::array<int, 3> most{};
  for (std::size_t k = 0; k < 3; ++k) {
    most[k] = periods[k] > 0 ? static_cast<int>(reach() / periods[k]) + 1 : 0;
  }
  for (int i = 0; i <= most[0]; ++i) {
    for (int j = i == 0 ? 0 : -most[1]; j <= most[1]; ++j) {
      for (int k = i == 0 && j == 0 ? 1 : -most[2]; k <= most[2]; ++k) {
        const Vec3 shift{i * periods[0], j * periods[1], k * periods[2]};
        if (length(shift) < reach()) {
          shifts.insert(shifts.end(), {shift, -shift});
        }
      }
    }
  }
  return shifts;
}

double PeriodicBox::plane_pull(double mass) const {
  const double spacing = std::cbrt(volume() / static_cast<double>(sources));
  return axes() == 3 && sources > 0 ? 4 * std::numbers::pi * mass / volume() * spacing : 0;
}

}  // namespace reactio::detail
