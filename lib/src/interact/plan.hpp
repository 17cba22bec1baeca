// The walk through the top tree, which lists the tasks.
//
// A task is one patch with its partners, which are top cells. Every pair of bodies is in exactly
// one task, or in one well-separated pair of top cells. A rank walks only towards its own patches,
// and sees each pair from that side; since the rules are symmetric, all ranks agree without a
// message. In a periodic box a partner comes with one of the near shifts, and a cell also meets
// its own images.
//
// A large task is done in parts, each for an even share of the patch's bodies.
#pragma once

#include <compare>
#include <span>
#include <vector>

#include "interact/dual_tree.hpp"
#include "periodic/box.hpp"
#include "support/team.hpp"

namespace reactio::detail {

/// Top cells that a task meets at one displacement: none, or whole periods of a box.
struct Image {
  Vec3 shift{};
  std::vector<Index> partners;
};

/// Names one part of one task. Sums are added up in this order.
struct Turn {
  static constexpr Index most_parts = 32;

  Turn() = default;
  Turn(Index patch, Index part) : number(patch * most_parts + part) {}
  [[nodiscard]] Index patch() const { return number / most_parts; }
  [[nodiscard]] Index part() const { return number % most_parts; }
  auto operator<=>(const Turn&) const = default;

  Index number = ~Index{0};
};

struct Task {
  Index patch = 0;
  Index parts = 1;
  /// The first is not displaced, and there the patch also meets itself.
  std::vector<Image> images;
  /// The top cells whose locals or subtrees it may add to, its own patch included.
  std::vector<Index> accounts;
  bool crosses_ranks = false;
};

/// A top cell that this rank holds, and in ascending order the parts of tasks that may touch it.
struct Visits {
  Index cell = 0;
  std::vector<Turn> turns;
};

/// A source patch of this rank, and the tasks that may come to it, each with the patch's shift.
struct Loan {
  Index cell = 0;
  std::vector<Displaced> visitors;
};

struct Plan {
  std::vector<Task> tasks;           ///< Those that this rank runs, by patch.
  std::vector<Visits> contributors;  ///< Who adds to the sinks' top cells.
  std::vector<Loan> loans;           ///< Who needs the subtree of each source patch.
  std::vector<int> lenders;          ///< The other ranks that send boundary cells to this one,
  std::vector<int> borrowers;        ///< and those that get some from it.
  std::vector<int> debtors;          ///< The other ranks that send reactions to this one,
  std::vector<int> creditors;        ///< and those that get some from it.
  Interactions top_interactions;
};

/// `parts` is by patch. Also starts the locals of the top cells that this rank holds, from their
/// well-separated pairs.
template <class Real>
Plan make_plan(const Team& team, const DualTree<Real>& trees, std::span<const Index> parts);

/// Frees its many short lists, which would keep a single thread for longer than the planning.
void release(const Team& team, Plan& plan);

}  // namespace reactio::detail
