#include "solver/solve.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <sstream>
#include <utility>

namespace reactio::test {
namespace {

/// GoogleTest would print seventeen digits.
std::string brief(double value) {
  std::ostringstream text;
  text << value;
  return text.str();
}

}  // namespace

using ::testing::AssertionFailure;
using ::testing::AssertionResult;
using ::testing::AssertionSuccess;

std::vector<Field> blank_fields(std::size_t count) {
  return std::vector<Field>(count, {{71, 72, 73}, 74, {81, 82, 83, 84, 85, 86}});
}

Bodies view_of(const System& system) {
  return {.count = system.size(),
          .position = system.position,
          .mass = system.mass,
          .softening = system.softening.empty() ? Scalars() : Scalars(system.softening)};
}

Fields view_of(std::vector<Field>& fields, Tidal tidal) {
  if (fields.empty()) {
    return {};
  }
  Field& first = fields.front();
  return {{first.acceleration.data(), sizeof(Field)},
          {&first.potential, sizeof(Field)},
          tidal == Tidal::yes ? TensorsOut(first.tidal.data(), sizeof(Field)) : TensorsOut()};
}

Options for_system(Options options, const System& system) {
  options.G = system.G;
  return options;
}

Result solve(Solver& solver, const Bodies& bodies, Tidal tidal) {
  Result result{blank_fields(bodies.count)};
  result.report = solver.compute(bodies, view_of(result.fields, tidal));
  return result;
}

Result solve(const System& system, const Options& options, Tidal tidal) {
  Solver solver(for_system(options, system));
  return solve(solver, view_of(system), tidal);
}

Reference::Reference(const System& system, const Options& options, std::size_t samples)
    : Reference(system, options, sample_of(system.size(), samples)) {}

Reference::Reference(const System& system, const Options& options, std::vector<std::size_t> bodies)
    : bodies_(std::move(bodies)),
      exact_(direct_sum(system, options, bodies_)),
      forces_cancel_(system.forces_cancel) {}

Errors Reference::errors(std::span<const Field> fields) const {
  std::vector<Field> sampled(bodies_.size());
  std::ranges::transform(bodies_, sampled.begin(), [&](std::size_t body) { return fields[body]; });
  return errors_of(sampled, exact_);
}

AssertionResult Reference::is_met_by(std::span<const Field> fields, double tolerance) const {
  const Errors found = errors(fields);
  const AssertionResult forces =
      within(forces_cancel_ ? found.floored : found.acceleration, tolerance, "acceleration");
  return forces ? within(found.potential, tolerance, "potential") : forces;
}

AssertionResult Reference::bears_out(const Result& result) const {
  const double truth = errors(result.fields).acceleration.percentile_99;
  const double claim = result.report.self_check.percentile_99;
  if (claim <= 2 * truth && truth <= 2 * claim) {
    return AssertionSuccess();
  }
  return AssertionFailure() << "the self-check gives " << brief(claim) << " for " << brief(truth);
}

AssertionResult within(const Spread& errors, double tolerance, const char* what) {
  if (errors.percentile_99 <= tolerance && errors.worst <= 10 * tolerance) {
    return AssertionSuccess();
  }
  return AssertionFailure() << what << " errors are " << brief(errors.percentile_99 / tolerance)
                            << " (99%) and " << brief(errors.worst / tolerance)
                            << " (worst) times the tolerance of " << brief(tolerance);
}

AssertionResult conserves_momentum(const System& system, const Result& result) {
  const double net = net_force(system, result.fields);
  // Rounding goes with the pair forces. Where those cancel, it is a larger share of what is left.
  const bool exact = result.report.precision == Precision::full;
  if (net <= (!exact ? 1e-7 : system.forces_cancel ? 1e-12 : 1e-14)) {
    return AssertionSuccess();
  }
  return AssertionFailure() << "the net force is " << net << " in " << name(result.report.precision)
                            << " precision";
}

AssertionResult same_bits(std::span<const Field> a, std::span<const Field> b) {
  if (a.size() != b.size()) {
    return AssertionFailure() << a.size() << " bodies against " << b.size();
  }
  using Bits = std::array<std::uint64_t, sizeof(Field) / sizeof(std::uint64_t)>;
  std::size_t differing = 0;
  for (std::size_t body = 0; body < a.size(); ++body) {
    differing += std::bit_cast<Bits>(a[body]) == std::bit_cast<Bits>(b[body]) ? 0 : 1;
  }
  if (differing == 0) {
    return AssertionSuccess();
  }
  return AssertionFailure() << differing << " of " << a.size() << " bodies differ, by up to "
                            << errors_of(a, b).acceleration.worst << " in acceleration";
}

}  // namespace reactio::test
