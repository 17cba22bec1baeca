// Bins in which one round of the census will do, if the bodies have moved little.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "tree/top_tree.hpp"

namespace reactio::detail {

/// The first keys of cubes that tile the frame: the leaves of an oct-tree that tells the earlier
/// patches apart, and goes a level further into those that were nearly full.
std::vector<Key> foresee_bins(const Frame& frame, std::span<const TopPatch> earlier,
                              std::uint64_t patch_limit);

/// The bin of a key that is not below the first.
inline Index find_bin(std::span<const Key> first_keys, Key key) {
  // Unlike std::upper_bound, this has no branch to mispredict.
  std::size_t bin = 0;
  for (std::size_t left = first_keys.size(); left > 1; left -= left / 2) {
    bin += first_keys[bin + left / 2] <= key ? left / 2 : 0;
  }
  return static_cast<Index>(bin);
}

}  // namespace reactio::detail
