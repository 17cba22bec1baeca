#include "support/errors.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace reactio::test {
namespace {

double distance(const Vec3& a, const Vec3& b = {}) {
  const Vec3 d{a[0] - b[0], a[1] - b[1], a[2] - b[2]};
  return std::sqrt(d[0] * d[0] + d[1] * d[1] + d[2] * d[2]);
}

double distance(const Tensor& a, const Tensor& b = {}) {
  constexpr Tensor occurrences{1, 2, 2, 1, 2, 1};
  double sum = 0;
  for (std::size_t c = 0; c < a.size(); ++c) {
    sum += occurrences[c] * (a[c] - b[c]) * (a[c] - b[c]);
  }
  return std::sqrt(sum);
}

double relative(double difference, double scale) {
  if (difference == 0) {
    return 0;
  }
  return std::isnan(difference) || scale == 0 ? std::numeric_limits<double>::infinity()
                                              : std::abs(difference / scale);
}

double median_acceleration(std::span<const Field> fields) {
  std::vector<double> sizes(fields.size());
  std::ranges::transform(fields, sizes.begin(),
                         [](const Field& field) { return distance(field.acceleration); });
  std::ranges::sort(sizes);
  return sizes.empty() ? 0 : sizes[sizes.size() / 2];
}

}  // namespace

Spread spread_of(std::vector<double> errors) {
  if (errors.empty()) {
    return {};
  }
  std::ranges::sort(errors);
  const std::size_t n = errors.size();
  return {std::accumulate(errors.begin(), errors.end(), 0.0) / static_cast<double>(n),
          errors[n - 1 - n / 100], errors.back()};
}

Errors errors_of(std::span<const Field> computed, std::span<const Field> exact) {
  const auto spread = [&](auto error_of) {
    std::vector<double> errors(exact.size());
    std::ranges::transform(computed, exact, errors.begin(), error_of);
    return spread_of(errors);
  };
  const auto with_floor = [&](double floor) {
    return spread([floor](const Field& got, const Field& want) {
      return relative(distance(got.acceleration, want.acceleration),
                      std::max(floor, distance(want.acceleration)));
    });
  };
  return {
      .acceleration = with_floor(0),
      .magnitude = spread([](const Field& got, const Field& want) {
        const double size = distance(want.acceleration);
        return relative(distance(got.acceleration) - size, size);
      }),
      .floored = with_floor(median_acceleration(exact)),
      .potential = spread([](const Field& got, const Field& want) {
        return relative(got.potential - want.potential, want.potential);
      }),
      .tidal = spread([](const Field& got, const Field& want) {
        return relative(distance(got.tidal, want.tidal), distance(want.tidal));
      }),
  };
}

double net_force(const System& system, std::span<const Field> fields) {
  // Long double keeps this sum's own round-off below the 1e-14 that it has to judge.
  std::array<long double, 3> net{};
  double total = 0;
  for (std::size_t body = 0; body < system.size(); ++body) {
    for (std::size_t c = 0; c < 3; ++c) {
      net[c] += static_cast<long double>(system.mass[body]) * fields[body].acceleration[c];
    }
    total += system.mass[body] * distance(fields[body].acceleration);
  }
  const long double size = std::sqrt(net[0] * net[0] + net[1] * net[1] + net[2] * net[2]);
  return relative(static_cast<double>(size), total);
}

std::vector<std::size_t> sample_of(std::size_t n, std::size_t count) {
  std::vector<std::size_t> bodies = permutation(n, 0x5a3b1e);
  bodies.resize(std::min(n, count));
  return bodies;
}

}  // namespace reactio::test
