// Who works on which body, and what the report says about it.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "solver/spread.hpp"

namespace reactio::test {
namespace {

/// Collective. The share of a host that has moved each body to its owner in the last call.
Share adopted(const System& system, const Share& held, const Solver& solver) {
  std::vector<int> owner(system.size());
  EXPECT_EQ(solver.owners().size(), held.indices().size());
  for (std::size_t i = 0; i < solver.owners().size(); ++i) {
    owner[held.indices()[i]] = solver.owners()[i];
  }
  MPI_Allreduce(MPI_IN_PLACE, owner.data(), int(owner.size()), MPI_INT, MPI_SUM, MPI_COMM_WORLD);
  EXPECT_GE(std::ranges::min(owner), 0);
  EXPECT_LT(std::ranges::max(owner), size_of());
  const int rank = rank_in();
  std::vector<std::size_t> mine;
  for (std::size_t body = 0; body < system.size(); ++body) {
    if (owner[body] == rank) {
      mine.push_back(body);
    }
  }
  return {system, mine};
}

TEST(Owners, AreWhereTheBodiesWent) {
  const System system = make_system("group", 30000);
  const Share share(system, Split::uneven);
  Solver solver(MPI_COMM_WORLD);
  const Report report = share.solve(solver).report;
  std::uint64_t away = solver.owners().size() - std::ranges::count(solver.owners(), rank_in());
  MPI_Allreduce(MPI_IN_PLACE, &away, 1, MPI_UINT64_T, MPI_SUM, MPI_COMM_WORLD);
  EXPECT_EQ(report.bodies_moved, away);
  EXPECT_GT(adopted(system, share, solver).indices().size(), 0U);
}

TEST(Owners, OnceAdoptedSpareNearlyAllMovement) {
  const System system = make_system("hernquist", 60000);
  Solver solver(MPI_COMM_WORLD);
  Share share(system, Split::blocks);
  const Result first = share.solve(solver);
  Result later;
  // The second call recuts the curve by counted work; the third finds its bodies at home.
  for (int call = 0; call < 2; ++call) {
    share = adopted(system, share, solver);
    later = share.solve(solver);
  }
  EXPECT_LE(later.report.bodies_moved, system.size() / 50);
  EXPECT_LE(later.report.bytes_sent, first.report.bytes_sent);
  EXPECT_TRUE(same_bits(later.fields, first.fields));
}

class History : public ::testing::TestWithParam<std::string> {};

// The census starts from the last tree, which here is right, then nearly right, then far off.
TEST_P(History, LeavesNoTraceInTheResults) {
  System system = make_system(GetParam(), tree_size);
  Solver solver(MPI_COMM_WORLD, for_system({}, system));
  Share(system, Split::uneven).solve(solver);
  const std::vector<Vec3> start = system.position;
  const std::vector<std::size_t> order = permutation(system.size(), 1);
  for (const std::size_t moved : {std::size_t{0}, tree_size / 50, tree_size * 9 / 10}) {
    // Bodies fall towards one of them, so the frame mostly stays.
    for (std::size_t i = 1; i <= moved; ++i) {
      for (std::size_t k = 0; k < 3; ++k) {
        system.position[order[i]][k] = std::lerp(start[order[0]][k], start[order[i]][k], 0.01);
      }
    }
    const Result remembering = Share(system, Split::uneven).solve(solver);
    EXPECT_TRUE(same_bits(remembering.fields, solve(system, {}).fields)) << moved;
  }
}

INSTANTIATE_TEST_SUITE_P(Systems, History, ::testing::Values("group", "pile", "escaper", "lattice"),
                         parameter_name);

TEST(Work, IsBalanced) {
  const System system = make_system("group", 100000);
  const Share share(system, Split::last_rank);
  Solver solver(MPI_COMM_WORLD);
  EXPECT_LE(share.solve(solver).report.imbalance, 1.3);
  const double second = share.solve(solver).report.imbalance;
  EXPECT_LE(second, 1.1);
  EXPECT_GE(second, 1 - 1e-12);
}

TEST(Report, IsTheSameOnEveryRankAndAddsUp) {
  const Report report = solve_spread(make_system("plummer", tree_size), {}, Split::uneven).report;
  const Phases& phases = report.phases;
  const double in_phases = phases.partition + phases.build + phases.estimate + phases.exchange +
                           phases.interact + phases.collect + phases.deliver;
  EXPECT_GT(phases.interact, 0);
  EXPECT_LE(in_phases, report.seconds * (1 + 1e-9));
  EXPECT_EQ(report.bytes_sent > 0, size_of() > 1);
  EXPECT_GT(report.peak_bytes, 0U);

  const std::array mine{report.seconds,
                        in_phases,
                        report.imbalance,
                        double(report.bytes_sent),
                        double(report.peak_bytes),
                        double(report.interactions.cell_cell)};
  auto first = mine;
  MPI_Bcast(first.data(), first.size(), MPI_DOUBLE, 0, MPI_COMM_WORLD);
  EXPECT_EQ(mine, first);
}

}  // namespace
}  // namespace reactio::test
