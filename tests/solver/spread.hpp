// Spreading a test system over ranks, and bringing the results together again.
#pragma once

#include <mpi.h>

#include <array>
#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "solver/solve.hpp"

namespace reactio::test {

enum class Split {
  blocks,     ///< Equal runs, in order.
  uneven,     ///< Shuffled, in growing shares; the first of three or more ranks has none.
  last_rank,  ///< Everything on the last rank, in reverse order.
};

inline constexpr std::array all_splits{Split::blocks, Split::uneven, Split::last_rank};

int rank_in(MPI_Comm comm = MPI_COMM_WORLD);
int size_of(MPI_Comm comm = MPI_COMM_WORLD);

/// This rank's part of a system that every rank knows in full.
class Share {
 public:
  Share(const System& system, Split split, MPI_Comm comm = MPI_COMM_WORLD);
  Share(const System& system, std::vector<std::size_t> indices, MPI_Comm comm = MPI_COMM_WORLD);

  /// Into the whole system.
  [[nodiscard]] const std::vector<std::size_t>& indices() const { return indices_; }
  [[nodiscard]] Bodies bodies() const { return view_of(part_); }

  /// This rank's entries of an array over the whole system.
  template <class T>
  [[nodiscard]] std::vector<T> pick(const std::vector<T>& whole) const {
    std::vector<T> picked;
    picked.reserve(indices_.size());
    for (const std::size_t index : indices_) {
      picked.push_back(whole[index]);
    }
    return picked;
  }

  /// Collective. Every rank gets the fields of the whole system, in its order.
  [[nodiscard]] std::vector<Field> gather(std::span<const Field> mine) const;

  /// Collective. Computes, and gathers.
  Result solve(Solver& solver, Tidal tidal = Tidal::no) const;

 private:
  MPI_Comm comm_;
  std::size_t total_;
  std::vector<std::size_t> indices_;
  System part_;
};

/// Collective. With a fresh solver, and the system's G.
Result solve_spread(const System& system, const Options& options, Split split,
                    MPI_Comm comm = MPI_COMM_WORLD);

/// Collective. `call` throws an Error of this kind, in the same words on every rank. Returns them.
std::string expect_error(ErrorKind kind, const std::function<void()>& call);

}  // namespace reactio::test
