// Bins in which one round of the census will do, if the bodies have moved little.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "tree/top_tree.hpp"

namespace reactio::detail {

/// The first keys of cubes that tile the frame: the leaves of an oct-tree that tells the earlier
/// patches apart, and goes a level further into those that were nearly full.
std::vector<Key> seed_bins(const Frame& frame, std::span<const TopPatch> earlier,
                           std::uint64_t patch_limit);

/// The bins of some keys, none below the first. Unlike std::upper_bound, the searches have no
/// branch to mispredict, and run side by side.
template <std::size_t Count>
std::array<Index, Count> find_bins(std::span<const Key> first_keys, const Key* keys) {
  std::array<Index, Count> bins{};
  for (auto left = static_cast<Index>(first_keys.size()); left > 1; left -= left / 2) {
    for (std::size_t i = 0; i < Count; ++i) {
      bins[i] += first_keys[bins[i] + left / 2] <= keys[i] ? left / 2 : 0;
    }
  }
  return bins;
}

inline Index find_bin(std::span<const Key> first_keys, Key key) {
  return find_bins<1>(first_keys, &key)[0];
}

}  // namespace reactio::detail
