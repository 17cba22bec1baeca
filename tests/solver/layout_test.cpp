// Results are a function of the bodies and the options alone, to the last bit.
#include <gtest/gtest.h>

#include <algorithm>

#include "solver/spread.hpp"

namespace reactio::test {
namespace {

/// Compares results with that of a single process and thread, on the first rank of `comm`.
class Baseline {
 public:
  Baseline(const System& system, Options options, Tidal tidal = Tidal::no,
           MPI_Comm comm = MPI_COMM_WORLD)
      : is_judge_(rank_in(comm) == 0) {
    if (is_judge_) {
      options.threads = 1;
      serial_ = solve(system, options, tidal);
    }
  }

  void expect_same(const Result& result) const {
    if (is_judge_) {
      EXPECT_TRUE(same_bits(result.fields, serial_.fields));
      EXPECT_EQ(result.report.interactions, serial_.report.interactions);
      EXPECT_EQ(result.report.self_check.mean, serial_.report.self_check.mean);
    }
  }

 private:
  bool is_judge_;
  Result serial_;
};

TEST(SameBits, OnAnySplitAndThreadCount) {
  const System system = make_system("group", 30000);
  const Baseline baseline(system, {});
  for (const Split split : all_splits) {
    for (const int threads : {1, 2, 5}) {
      SCOPED_TRACE(::testing::Message() << "split " << int(split) << ", " << threads << " threads");
      const Result result = solve_spread(system, {.reproducible = true, .threads = threads}, split);
      baseline.expect_same(result);
      EXPECT_EQ(result.report.ranks, size_of());
      EXPECT_EQ(result.report.threads, threads);
    }
  }
}

TEST(SameBits, WhenRanksHaveDifferentThreadCounts) {
  const System system = make_system("black_hole", tree_size);
  const Result result = solve_spread(system, {.threads = 1 + rank_in() % 3}, Split::uneven);
  Baseline(system, {}).expect_same(result);
}

TEST(SameBits, OnLaterCallsWhichRebalance) {
  const System system = make_system("clumps", 30000);
  const Baseline baseline(system, {});
  Solver solver(MPI_COMM_WORLD);
  for (const Split split : all_splits) {
    baseline.expect_same(Share(system, split).solve(solver));
  }
  solver.forget();
  baseline.expect_same(Share(system, Split::uneven).solve(solver));
}

TEST(SameBits, WithEveryMethodAndPrecision) {
  for (const auto& [n, options] : {
           std::pair{tree_size,
                     Options{.theta = 0.5, .kernel = Kernel::biweight, .softening = 0.02}},
           std::pair{tree_size, Options{.theta = 0.7, .method = Method::tree}},
           std::pair{tree_size, Options{.tolerance = 1e-6, .precision = Precision::full}},
           std::pair{std::size_t{3000}, Options{.method = Method::direct}},
           std::pair{std::size_t{500}, Options{}},
       }) {
    SCOPED_TRACE(::testing::Message() << name(options.method) << " on " << n << " bodies");
    const System system = make_system("mass_spread", n);
    Baseline(system, options).expect_same(solve_spread(system, options, Split::uneven));
  }
}

// Bodies with equal keys, or even equal positions, must not be ordered by who held them.
TEST(SameBits, WhenKeysTie) {
  for (const char* name : {"pile", "escaper", "lattice"}) {
    SCOPED_TRACE(name);
    System system = make_system(name, tree_size);
    system.mass = make_system("mass_spread", tree_size).mass;
    Baseline(system, {}).expect_same(solve_spread(system, {}, Split::uneven));
  }
}

TEST(SameBits, WithSofteningPerBodyAndTidalTensors) {
  System system = make_system("hernquist", tree_size);
  system.softening = spread_softening(tree_size);
  const Options options{.kernel = Kernel::spline};
  Solver solver(MPI_COMM_WORLD, options);
  const Result result = Share(system, Split::blocks).solve(solver, Tidal::yes);
  Baseline(system, options, Tidal::yes).expect_same(result);
}

TEST(SameBits, WhenFewBodiesAreActive) {
  const System system = make_system("group", tree_size);
  const auto solve_some = [&](MPI_Comm comm) {
    const Share share(system, Split::uneven, comm);
    std::vector<char> flags(share.indices().size());
    std::ranges::transform(share.indices(), flags.begin(),
                           [](std::size_t i) { return i % 50 == 0; });
    Bodies bodies = share.bodies();
    bodies.active = flags;
    Solver solver(comm);
    return share.gather(solve(solver, bodies).fields);
  };
  EXPECT_TRUE(same_bits(solve_some(MPI_COMM_WORLD), solve_some(MPI_COMM_SELF)));
}

TEST(SameBits, WhenMessagesAreSplit) {
  const System system = make_system("plummer", tree_size);
  const Baseline baseline(system, {});
  for (const std::size_t bytes : {257, 4096}) {
    baseline.expect_same(solve_spread(system, {.max_message_bytes = bytes}, Split::uneven));
  }
}

TEST(SameBits, OnSubCommunicatorsSideBySide) {
  const int colour = rank_in() % 3 == 1 ? 1 : 0;
  MPI_Comm part = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, colour, -rank_in(), &part);
  const System system = make_system(colour == 0 ? "escaper" : "massless_clumps", tree_size);
  const Result result = solve_spread(system, {}, Split::uneven, part);
  Baseline(system, {}, Tidal::no, part).expect_same(result);
  EXPECT_EQ(result.report.ranks, size_of(part));
  if (colour == 1) {
    // The other part makes no matching call, so this error must stay within its communicator.
    EXPECT_THROW(solve_spread({{{0, 0, 0}}, {-1}}, {}, Split::last_rank, part), Error);
  }
  MPI_Comm_free(&part);
}

TEST(Communicator, IsDuplicated) {
  MPI_Comm hosts = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_WORLD, &hosts);
  // This receive would swallow any message that the solver sent on the host's communicator.
  int received = 0;
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Irecv(&received, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, hosts, &request);
  const System system = make_system("plummer", tree_size);
  const Share share(system, Split::blocks);
  Solver solver(hosts);
  const Result first = share.solve(solver);

  const int sent = 42;
  MPI_Send(&sent, 1, MPI_INT, rank_in(), 0, hosts);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  EXPECT_EQ(received, sent);
  MPI_Comm_free(&hosts);
  EXPECT_TRUE(same_bits(share.solve(solver).fields, first.fields));
}

}  // namespace
}  // namespace reactio::test
