// Bad input on one rank raises the same Error on all, writes nothing and leaves the solver usable.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <limits>

#include "solver/spread.hpp"

namespace reactio::test {
namespace {

using ::testing::AllOf;
using ::testing::AnyOf;
using ::testing::HasSubstr;

constexpr double nan = std::numeric_limits<double>::quiet_NaN();
constexpr double infinity = std::numeric_limits<double>::infinity();

bool is_last_rank() { return rank_in() == size_of() - 1; }

std::string refusal_of(const Options& options) {
  return expect_error(ErrorKind::bad_option, [&] { const Solver solver(MPI_COMM_WORLD, options); });
}

class BadInput : public ::testing::Test {
 protected:
  BadInput() { mine.softening.assign(mine.size(), 0.01); }

  /// Only the last rank passes `bad`.
  std::string refusal_of(const Bodies& bad) {
    const std::vector<Field> before = solve(solver, view_of(mine)).fields;
    std::vector<Field> fields = blank_fields(mine.size());
    std::string message = expect_error(ErrorKind::bad_input, [&] {
      solver.compute(is_last_rank() ? bad : view_of(mine), view_of(fields));
    });
    EXPECT_TRUE(same_bits(fields, blank_fields(mine.size())));
    EXPECT_TRUE(same_bits(solve(solver, view_of(mine)).fields, before));
    return message;
  }

  /// Body 137 of the last rank, by either numbering.
  static auto names_the_body() {
    return AnyOf(HasSubstr("137"), HasSubstr(std::to_string(137 + 200 * (size_of() - 1))));
  }

  System mine = make_system("plummer", 200, rank_in());
  Solver solver{MPI_COMM_WORLD};
};

TEST_F(BadInput, Position) {
  for (const double value : {nan, infinity, -infinity}) {
    System bad = mine;
    bad.position[137][2] = value;
    EXPECT_THAT(refusal_of(view_of(bad)), AllOf(HasSubstr("position"), names_the_body()));
  }
}

TEST_F(BadInput, MassOrSoftening) {
  for (const double value : {nan, infinity, -1e-300}) {
    System bad = mine;
    bad.mass[137] = value;
    EXPECT_THAT(refusal_of(view_of(bad)), AllOf(HasSubstr("mass"), names_the_body()));
    bad = mine;
    bad.softening[137] = value;
    EXPECT_THAT(refusal_of(view_of(bad)), AllOf(HasSubstr("softening"), names_the_body()));
  }
}

TEST_F(BadInput, MissingOrShortArrays) {
  const std::vector<Vec3> few_positions(199);
  const std::vector<double> few_masses(199, 1.0);
  const Scalars lengths(mine.softening);
  EXPECT_THAT(refusal_of({200, {}, mine.mass, lengths}), HasSubstr("position"));
  EXPECT_THAT(refusal_of({200, few_positions, mine.mass, lengths}), HasSubstr("position"));
  EXPECT_THAT(refusal_of({200, mine.position, {}, lengths}), HasSubstr("mass"));
  EXPECT_THAT(refusal_of({200, mine.position, few_masses, lengths}), HasSubstr("mass"));
}

TEST_F(BadInput, ShortOutput) {
  std::vector<double> potential(is_last_rank() ? 199 : 200);
  EXPECT_THAT(expect_error(ErrorKind::bad_input,
                           [&] { solver.compute(view_of(mine), {.potential = potential}); }),
              HasSubstr("potential"));
}

TEST_F(BadInput, PointsBeforeSourcesOrNotFinite) {
  std::vector<Field> fields = blank_fields(mine.size());
  const auto query = [&] { solver.field_at({mine.size(), mine.position}, view_of(fields)); };
  EXPECT_THAT(expect_error(ErrorKind::bad_input, query), HasSubstr("sources"));
  solver.set_sources(view_of(mine));
  if (is_last_rank()) {
    mine.position[137][0] = nan;
  }
  EXPECT_THAT(expect_error(ErrorKind::bad_input, query), names_the_body());
  EXPECT_THAT(expect_error(ErrorKind::bad_input, [&] { solver.set_sources(view_of(mine)); }),
              names_the_body());
  EXPECT_TRUE(same_bits(fields, blank_fields(mine.size())));
}

TEST(BadOptions, AreNamed) {
  for (const double value : {0.0, -0.5, nan, infinity}) {
    EXPECT_THAT(refusal_of({.tolerance = value}), HasSubstr("tolerance"));
    EXPECT_THAT(refusal_of({.theta = value}), HasSubstr("theta"));
  }
  for (const double value : {-0.5, nan, infinity}) {
    EXPECT_THAT(refusal_of({.softening = value}), HasSubstr("softening"));
  }
  EXPECT_THAT(refusal_of({.theta = 1.01}), HasSubstr("theta"));
  EXPECT_THAT(refusal_of({.order = min_order - 1}), HasSubstr("order"));
  EXPECT_THAT(refusal_of({.order = max_order + 1}), HasSubstr("order"));
  EXPECT_THAT(refusal_of({.G = nan}), HasSubstr("G"));
  EXPECT_THAT(refusal_of({.threads = is_last_rank() ? -1 : 1}), HasSubstr("threads"));
  EXPECT_THAT(refusal_of({.vector_target = "abacus"}), HasSubstr("abacus"));
  EXPECT_THAT(refusal_of({.max_message_bytes = 0}), HasSubstr("max_message_bytes"));
}

TEST(BadOptions, AToleranceOutOfReachIsRefusedWithTheLimit) {
  const auto names_a_limit = AllOf(HasSubstr("tolerance"), HasSubstr("e-"));
  EXPECT_THAT(refusal_of({.tolerance = 1e-17}), names_a_limit);
  EXPECT_THAT(refusal_of({.tolerance = 1e-8, .precision = Precision::mixed}), names_a_limit);
}

TEST(BadOptions, ThatDifferBetweenRanksAreNamed) {
  if (size_of() == 1) {
    GTEST_SKIP() << "needs two ranks";
  }
  const auto on_last_rank = [](const Options& options) {
    return refusal_of(is_last_rank() ? options : Options{});
  };
  EXPECT_THAT(on_last_rank({.tolerance = 1e-2}), HasSubstr("tolerance"));
  EXPECT_THAT(on_last_rank({.theta = 0.5}), HasSubstr("theta"));
  EXPECT_THAT(on_last_rank({.order = 4}), HasSubstr("order"));
  EXPECT_THAT(on_last_rank({.method = Method::tree}), HasSubstr("method"));
  EXPECT_THAT(on_last_rank({.precision = Precision::full}), HasSubstr("precision"));
  EXPECT_THAT(on_last_rank({.kernel = Kernel::p1}), HasSubstr("kernel"));
  EXPECT_THAT(on_last_rank({.softening = 1e-9}), HasSubstr("softening"));
  EXPECT_THAT(on_last_rank({.G = 1 + 1e-15}), HasSubstr("G"));
  EXPECT_THAT(on_last_rank({.max_message_bytes = 4096}), HasSubstr("max_message_bytes"));
}

}  // namespace
}  // namespace reactio::test
