#include "domain/seed_bins.hpp"

#include <algorithm>

namespace reactio::detail {
namespace {

/// `patches` are those that start in the cube.
void tile(Key first, int bits, int axes, std::span<const TopPatch> patches,
          std::uint64_t nearly_full, std::vector<Key>& bins) {
  const bool shared = patches.size() > 1;
  if (bits == 0 || patches.empty() || (!shared && patches[0].bodies < nearly_full)) {
    bins.push_back(first);
    return;
  }
  const Key step = Key{1} << (bits - axes);
  for (Key start = first; start < first + (step << axes); start += step) {
    std::size_t inside = 0;
    while (inside < patches.size() && patches[inside].first_key < start + step) {
      ++inside;
    }
    tile(start, bits - axes, axes, patches.first(shared ? inside : 0), nearly_full, bins);
    patches = patches.subspan(inside);
  }
}

}  // namespace

std::vector<Key> seed_bins(const Frame& frame, std::span<const TopPatch> earlier,
                           std::uint64_t patch_limit) {
  std::vector<Key> bins;
  tile(0, frame.levels() * frame.axes(), frame.axes(), earlier, patch_limit - patch_limit / 16,
       bins);
  return bins;
}

}  // namespace reactio::detail
