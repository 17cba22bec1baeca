#include "solver/spread.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace reactio::test {
namespace {

std::vector<std::size_t> indices_of(std::size_t n, Split split, std::size_t rank,
                                    std::size_t ranks) {
  std::vector<std::size_t> order(n);
  std::iota(order.begin(), order.end(), 0);
  if (split == Split::uneven) {
    order = permutation(n, ranks);
  } else if (split == Split::last_rank) {
    std::ranges::reverse(order);
  }
  const auto start_of = [&](std::size_t r) -> std::size_t {
    if (split == Split::blocks || r == ranks) {
      return n * r / ranks;
    }
    const bool is_empty_so_far = split == Split::last_rank || (r == 1 && ranks > 2);
    return is_empty_so_far ? 0 : n * r * r / (ranks * ranks);
  };
  return {order.data() + start_of(rank), order.data() + start_of(rank + 1)};
}

}  // namespace

int rank_in(MPI_Comm comm) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return rank;
}

int size_of(MPI_Comm comm) {
  int size = 0;
  MPI_Comm_size(comm, &size);
  return size;
}

Share::Share(const System& system, Split split, MPI_Comm comm)
    : Share(system, indices_of(system.size(), split, rank_in(comm), size_of(comm)), comm) {}

Share::Share(const System& system, std::vector<std::size_t> indices, MPI_Comm comm)
    : comm_(comm), total_(system.size()), indices_(std::move(indices)) {
  part_.position = pick(system.position);
  part_.mass = pick(system.mass);
  if (!system.softening.empty()) {
    part_.softening = pick(system.softening);
  }
}

std::vector<Field> Share::gather(std::span<const Field> mine) const {
  // Each entry is all zero bits except on one rank, so a bitwise OR keeps even the sign of zero.
  std::vector<Field> all(total_);
  for (std::size_t i = 0; i < indices_.size(); ++i) {
    all[indices_[i]] = mine[i];
  }
  const auto words = static_cast<int>(total_ * sizeof(Field) / sizeof(std::uint64_t));
  if (words > 0) {
    MPI_Allreduce(MPI_IN_PLACE, all.data(), words, MPI_UINT64_T, MPI_BOR, comm_);
  }
  return all;
}

Result Share::solve(Solver& solver, Tidal tidal) const {
  const Result mine = test::solve(solver, bodies(), tidal);
  return {gather(mine.fields), mine.report};
}

Result solve_spread(const System& system, const Options& options, Split split, MPI_Comm comm) {
  Solver solver(comm, for_system(options, system));
  return Share(system, split, comm).solve(solver);
}

std::string expect_error(ErrorKind kind, const std::function<void()>& call) {
  std::string message;
  try {
    call();
    ADD_FAILURE() << "no Error was thrown";
  } catch (const Error& error) {
    message = error.what();
    EXPECT_EQ(error.kind(), kind) << message;
  }
  std::array<char, 1024> first{};
  message.copy(first.data(), first.size() - 1);
  MPI_Bcast(first.data(), first.size(), MPI_CHAR, 0, MPI_COMM_WORLD);
  EXPECT_EQ(message, first.data()) << "ranks disagree on the message";
  return message;
}

}  // namespace reactio::test
