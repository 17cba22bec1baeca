// The top of the global oct-tree, which every rank holds. Its leaves are the patches.
//
// Cell 0 is the root, a cell's children lie side by side after it, and patches are numbered along
// the Morton curve. All of it depends on the bodies alone, never on who holds them.
#pragma once

#include <cstdint>
#include <vector>

#include "tree/keys.hpp"

namespace reactio::detail {

struct TopCell {
  Index parent = 0;
  Index first_child = 0;
  Index children = 0;
  Index first_patch = 0;
  Index patches = 0;

  [[nodiscard]] bool is_patch() const { return children == 0; }
  [[nodiscard]] bool covers(Index patch) const { return patch - first_patch < patches; }
};

struct TopPatch {
  Index cell;
  std::uint64_t bodies;
  Key first_key;  ///< In the root's frame,
  int bits = 0;   ///< where it spans 2^bits keys.
};

struct TopTree {
  Frame frame;
  std::vector<TopCell> cells;
  std::vector<TopPatch> patches;
};

/// Which rank does what. Every rank holds all of it.
struct Assignment {
  int rank = 0;                    ///< This one.
  std::vector<Index> first_patch;  ///< Rank r owns the patches from entry r up to entry r + 1.
  std::vector<int> owner;          ///< By patch: who builds it and collects its results.
  std::vector<int> executor;       ///< By patch: who runs its task; mostly the owner.

  [[nodiscard]] Index begin() const { return first_patch[rank]; }
  [[nodiscard]] Index end() const { return first_patch[rank + 1]; }
  [[nodiscard]] Index owned() const { return end() - begin(); }

  /// Whether this rank owns a patch under the cell, and so needs the cell's locals.
  [[nodiscard]] bool holds(const TopCell& cell) const {
    return owned() > 0 && cell.first_patch < end() && begin() < cell.first_patch + cell.patches;
  }

  template <class Visit>
  void for_each_holder(const TopCell& cell, const Visit& visit) const {
    for (Index p = cell.first_patch; cell.covers(p); p = first_patch[owner[p] + 1]) {
      visit(owner[p]);
    }
  }
};

}  // namespace reactio::detail
