// The solver is a good guest in a host code. MPI is never started here, and must not be needed.
#include <gtest/gtest.h>
#include <omp.h>

#include <cfenv>
#include <limits>
#include <thread>
#include <utility>

#include "solver/solve.hpp"

namespace reactio::test {
namespace {

bool keeps_subnormals() {
  const volatile double smallest = std::numeric_limits<double>::min();
  const volatile double half = smallest / 2;
  return half * 2 == smallest;
}

#ifdef __GLIBC__
/// Makes these exceptions raise SIGFPE, on the host's thread and on its OpenMP workers.
class Traps {
 public:
  static constexpr int trapped = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW;

  Traps() {
#pragma omp parallel num_threads(2)
    {
      std::feclearexcept(FE_ALL_EXCEPT);
      feenableexcept(trapped);
    }
  }
  ~Traps() {
#pragma omp parallel num_threads(2)
    fedisableexcept(trapped);
  }

  static bool are_on() {
    bool on = true;
#pragma omp parallel num_threads(2) reduction(&& : on)
    on = fegetexcept() == trapped;
    return on;
  }
};

TEST(Host, MayTrapFloatingPointExceptions) {
  const Traps traps;
  if (!Traps::are_on()) {
    GTEST_SKIP() << "this processor cannot trap";
  }
  for (const char* name : {"pile", "massless_clumps", "cgs", "escaper", "one_point"}) {
    const System system = make_system(name, 6000);
    for (Options options : {Options{}, Options{.kernel = Kernel::spline, .softening = 0.01},
                            Options{.theta = 0.7, .method = Method::tree}}) {
      options.threads = 2;
      Solver solver(for_system(options, system));
      const Result result = solve(solver, view_of(system), Tidal::yes);
      const Vectors accelerations(result.fields[0].acceleration.data(), sizeof(Field));
      EXPECT_EQ(solver.check(view_of(system), accelerations, 10).samples, 10U);
      std::vector<Field> fields(100);
      solver.set_sources(view_of(system));
      solver.field_at({fields.size(), system.position}, view_of(fields));
    }
  }
  System bad = make_system("cube", 100);
  bad.position[7][1] = std::numeric_limits<double>::quiet_NaN();
  EXPECT_THROW(solve(bad, {}), Error);
  EXPECT_THROW(solve({}, {.tolerance = bad.position[7][1]}), Error);
  EXPECT_TRUE(Traps::are_on());
}
#endif

TEST(Host, KeepsItsFloatingPointMode) {
  const System system = make_system("plummer", tree_size);
  const Result expected = solve(system, {.threads = 2});
  std::fesetround(FE_UPWARD);
  const Result result = solve(system, {.threads = 2});
  const int rounding = std::fegetround();
  std::fesetround(FE_TONEAREST);
  EXPECT_EQ(rounding, FE_UPWARD);
  EXPECT_TRUE(same_bits(result.fields, expected.fields));

  bool untouched = true;
#pragma omp parallel num_threads(2) reduction(&& : untouched)
  untouched = keeps_subnormals() && std::fegetround() == FE_TONEAREST;
  EXPECT_TRUE(untouched);
}

TEST(Host, KeepsItsOpenMpSettings) {
  const int threads = omp_get_max_threads();
  omp_set_num_threads(3);
  omp_set_dynamic(1);
  const System system = make_system("plummer", tree_size);
  const Result result = solve(system, {.threads = 5});
  EXPECT_EQ(omp_get_max_threads(), 3);
  EXPECT_TRUE(omp_get_dynamic());
  omp_set_dynamic(0);
  omp_set_num_threads(threads);
  EXPECT_TRUE(same_bits(result.fields, solve(system, {.threads = 1}).fields));
}

TEST(Host, MayCallFromInsideAParallelRegion) {
  const System system = make_system("plummer", tree_size);
  std::array<Result, 2> results;
#pragma omp parallel for num_threads(2)
  for (Result& result : results) {
    result = solve(system, {.threads = 2});
  }
  const Result expected = solve(system, {});
  EXPECT_TRUE(same_bits(results[0].fields, expected.fields));
  EXPECT_TRUE(same_bits(results[1].fields, expected.fields));
}

TEST(Host, HearsNothingAndNeedsNoMpi) {
  ::testing::internal::CaptureStdout();
  ::testing::internal::CaptureStderr();
  solve(make_system("pile", tree_size), {.threads = 5});
  EXPECT_EQ(::testing::internal::GetCapturedStdout(), "");
  EXPECT_EQ(::testing::internal::GetCapturedStderr(), "");
  int started = 0;
  MPI_Initialized(&started);
  EXPECT_FALSE(started);
}

TEST(Host, MayRunTwoSolversAtOnce) {
  const System first = make_system("clumps", tree_size);
  const System second = make_system("thin_disc", tree_size);
  const Options soft{.tolerance = 1e-2, .kernel = Kernel::p1, .softening = 0.1};
  Result beside;
  std::thread other([&] { beside = solve(second, soft); });
  const Result here = solve(first, {});
  other.join();
  EXPECT_TRUE(same_bits(here.fields, solve(first, {}).fields));
  EXPECT_TRUE(same_bits(beside.fields, solve(second, soft).fields));
}

TEST(Host, MayMoveASolverAndReuseItOnOtherBodies) {
  Solver first(Options{.tolerance = 1e-2});
  solve(first, view_of(make_system("clumps", 2 * tree_size)));
  Solver second;
  second = std::move(first);
  EXPECT_EQ(second.options().tolerance, 1e-2);
  for (const std::size_t n : {tree_size, std::size_t{0}, std::size_t{50}, 3 * tree_size}) {
    const System system = make_system("thin_disc", n);
    EXPECT_TRUE(
        same_bits(solve(second, view_of(system)).fields, solve(system, second.options()).fields));
  }
}

}  // namespace
}  // namespace reactio::test
