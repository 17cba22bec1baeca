// Prints the table in docs/accuracy.md: errors as shares of the tolerance, system by system.
//
//   reactio_accuracy [BODIES [TOLERANCE ...]]
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <vector>

#include "reactio/reactio.hpp"
#include "support/systems.hpp"

namespace {

constexpr std::size_t most_samples = 2000;

struct Results {
  std::vector<double> acceleration, potential, tidal;
};

Results results_for(std::size_t n) {
  return {std::vector<double>(3 * n), std::vector<double>(n), std::vector<double>(6 * n)};
}

/// The relative errors of the first `samples` bodies, in ascending order.
std::vector<double> errors(const std::vector<double>& found, const std::vector<double>& exact,
                           std::size_t components, std::size_t samples) {
  std::vector<double> relative;
  for (std::size_t body = 0; body < samples; ++body) {
    double error = 0;
    double size = 0;
    for (std::size_t i = body * components; i < (body + 1) * components; ++i) {
      error = std::hypot(error, found[i] - exact[i]);
      size = std::hypot(size, exact[i]);
    }
    relative.push_back(error / size);
  }
  std::sort(relative.begin(), relative.end());
  return relative;
}

}  // namespace

int main(int argc, char** argv) {
  const auto n = static_cast<std::size_t>(argc > 1 ? std::strtod(argv[1], nullptr) : 1e5);
  std::vector<double> tolerances;
  for (int i = 2; i < argc; ++i) {
    tolerances.push_back(std::strtod(argv[i], nullptr));
  }
  if (tolerances.empty()) {
    tolerances = {1e-2, 1e-3, 1e-4};
  }
  // The systems come in random order, so their first bodies are a fair sample.
  const std::size_t samples = std::min(n, most_samples);

  std::printf(
      "Per tolerance: |a| at the 99th percentile / worst |a| / potential and tidal tensor at the "
      "99th\n");
  for (const std::string& name : reactio::test::ordinary_systems()) {
    const reactio::test::System system = reactio::test::make_system(name, n);
    const reactio::Bodies bodies{n, system.position, system.mass};
    Results exact = results_for(samples);
    reactio::Solver direct({.method = reactio::Method::direct});
    direct.set_sources(bodies);
    direct.field_at({samples, system.position}, {exact.acceleration, exact.potential, exact.tidal});
    std::printf("| `%s` |", name.c_str());
    for (const double tolerance : tolerances) {
      Results found = results_for(n);
      reactio::Solver({.tolerance = tolerance})
          .compute(bodies, {found.acceleration, found.potential, found.tidal});
      const std::vector<double> force = errors(found.acceleration, exact.acceleration, 3, samples);
      const std::size_t percentile = samples * 99 / 100;
      std::printf(" %.2f / %.1f / %.2f / %.0f |", force[percentile] / tolerance,
                  force.back() / tolerance,
                  errors(found.potential, exact.potential, 1, samples)[percentile] / tolerance,
                  errors(found.tidal, exact.tidal, 6, samples)[percentile] / tolerance);
    }
    std::printf("\n");
  }
}
