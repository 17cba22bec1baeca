// Running the solver on a test system in one process, and judging the result.
#pragma once

#include <gtest/gtest.h>

#include <array>
#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "reactio/reactio.hpp"
#include "support/direct_sum.hpp"
#include "support/errors.hpp"
#include "support/systems.hpp"

namespace reactio::test {

/// Enough bodies for a tree of many patches; a few thousand may be summed directly.
inline constexpr std::size_t tree_size = 12000;

inline constexpr std::array all_kernels{Kernel::plummer, Kernel::p1, Kernel::biweight,
                                        Kernel::spline};

enum class Tidal { no, yes };

struct Result {
  std::vector<Field> fields{};
  Report report{};
};

/// Fields that no solver would write, to show which ones were left alone.
std::vector<Field> blank_fields(std::size_t count);

Bodies view_of(const System& system);
Fields view_of(std::vector<Field>& fields, Tidal tidal = Tidal::no);

/// With the system's G.
Options for_system(Options options, const System& system);

Result solve(Solver& solver, const Bodies& bodies, Tidal tidal = Tidal::no);

/// With a fresh solver, and the system's G.
Result solve(const System& system, const Options& options, Tidal tidal = Tidal::no);

/// Direct sums on some of a system's bodies.
class Reference {
 public:
  Reference(const System& system, const Options& options, std::size_t samples = 1000);
  Reference(const System& system, const Options& options, std::vector<std::size_t> bodies);

  /// `fields` has all bodies of the system.
  [[nodiscard]] Errors errors(std::span<const Field> fields) const;

  /// The accuracy promise: 99% within the tolerance and none beyond ten times it, in acceleration
  /// and potential. Where forces cancel, errors are taken against at least the median force.
  [[nodiscard]] ::testing::AssertionResult is_met_by(std::span<const Field> fields,
                                                     double tolerance) const;

  /// The self-check's 99th percentile is within a factor of two of the true one.
  [[nodiscard]] ::testing::AssertionResult bears_out(const Result& result) const;

 private:
  std::vector<std::size_t> bodies_;
  std::vector<Field> exact_;
  bool forces_cancel_;
};

::testing::AssertionResult within(const Spread& errors, double tolerance, const char* what);

/// The net force is at the round-off of the precision that the report names.
::testing::AssertionResult conserves_momentum(const System& system, const Result& result);

::testing::AssertionResult same_bits(std::span<const Field> a, std::span<const Field> b);

/// Names the instances of a test after its parameter.
inline std::string parameter_name(const ::testing::TestParamInfo<std::string>& info) {
  return info.param;
}

}  // namespace reactio::test
