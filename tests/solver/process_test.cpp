// A host may fork, and may interrupt a call.
#include <gtest/gtest.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstdlib>
#include <functional>
#include <thread>

#include "solver/solve.hpp"

namespace reactio::test {
namespace {

bool holds_in_a_child(const std::function<bool()>& claim) {
  const pid_t child = fork();
  if (child == 0) {
    alarm(200);  // Ends a hang.
    std::_Exit(claim() ? 0 : 1);
  }
  int status = -1;
  waitpid(child, &status, 0);
  return status == 0;
}

TEST(Fork, AChildAndItsChildGetTheSameBitsFromOldAndNewSolvers) {
  const System system = make_system("plummer", tree_size);
  Solver solver(Options{.threads = 2});
  const Result expected = solve(solver, view_of(system));
  const auto agrees = [&] {
    return same_bits(solve(solver, view_of(system)).fields, expected.fields) &&
           same_bits(solve(system, {.threads = 3}).fields, expected.fields);
  };
  EXPECT_TRUE(holds_in_a_child([&] { return agrees() && holds_in_a_child(agrees); }));
  EXPECT_TRUE(agrees());
}

/// Stops `call` at the first, second, ... time of asking, until it gets to its end.
void expect_to_stop_anywhere(Options options,
                             const std::function<void(Solver&, std::vector<Field>&)>& call,
                             std::size_t count) {
  options.threads = 1;
  Solver solver(options);
  std::vector<Field> expected = blank_fields(count);
  call(solver, expected);
  for (int allowed = 0;; allowed += 1 + allowed / 2) {
    int asked = 0;
    solver.interrupt_when([&] { return asked++ == allowed; });
    std::vector<Field> fields = blank_fields(count);
    try {
      call(solver, fields);
      EXPECT_GT(allowed, 3);
      EXPECT_LE(asked, allowed);
      EXPECT_TRUE(same_bits(fields, expected));
      return;
    } catch (const Error& error) {
      EXPECT_EQ(error.kind(), ErrorKind::interrupted) << error.what();
      EXPECT_TRUE(same_bits(fields, blank_fields(count))) << "after " << allowed;
    }
  }
}

TEST(Interruption, WritesNoResultsAndLeavesTheSolverUsable) {
  const System system = make_system("plummer", 5000);
  const Bodies bodies = view_of(system);
  for (const Method method : {Method::mutual, Method::tree, Method::direct}) {
    SCOPED_TRACE(name(method));
    expect_to_stop_anywhere(
        {.method = method},
        [&](Solver& solver, std::vector<Field>& out) { solver.compute(bodies, view_of(out)); },
        system.size());
    expect_to_stop_anywhere(
        {.method = method},
        [&](Solver& solver, std::vector<Field>& out) {
          solver.set_sources(bodies);
          solver.field_at({out.size(), system.position}, view_of(out));
        },
        system.size());
  }
  expect_to_stop_anywhere(
      {}, [&](Solver& solver, std::vector<Field>&) { solver.check(bodies, system.position); }, 0);
}

TEST(Interruption, IsAskedOfTheCallingThreadAloneAndCanBeWithdrawn) {
  const System system = make_system("plummer", tree_size);
  Solver solver(Options{.threads = 3});
  const std::thread::id caller = std::this_thread::get_id();
  solver.interrupt_when([&] { return std::this_thread::get_id() != caller; });
  const Result expected = solve(solver, view_of(system));
  solver.interrupt_when([] { return true; });
  EXPECT_THROW(solve(solver, view_of(system)), Error);
  solver.interrupt_when({});
  EXPECT_TRUE(same_bits(solve(solver, view_of(system)).fields, expected.fields));
}

TEST(Names, AreTakenInAnyCase) {
  EXPECT_EQ(parse_kernel("SPLINE"), Kernel::spline);
  EXPECT_EQ(parse_kernel("P1"), Kernel::p1);
  EXPECT_EQ(parse_method("Direct"), Method::direct);
  EXPECT_EQ(parse_precision("dOUBLE"), Precision::full);
  EXPECT_THROW(parse_kernel("SPLINES"), Error);
}

}  // namespace
}  // namespace reactio::test
