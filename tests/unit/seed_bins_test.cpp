#include "domain/seed_bins.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <bit>

#include "support/random.hpp"

namespace reactio::detail {
namespace {

Frame unit_frame(int axes) { return {{{0, 0, 0, 0}, {1, 1, 1, 1}}, axes, 63}; }

TEST(SeedBins, TilesTheFrameWithCubesThatPartThePatches) {
  test::Random random(1);
  for (const int axes : {3, 4}) {
    const Frame frame = unit_frame(axes);
    const int bits = frame.levels() * axes;
    // Crowded towards key 0, where several share a key as re-keyed patches do.
    std::vector<TopPatch> patches(300);
    for (TopPatch& patch : patches) {
      patch.bodies = static_cast<std::uint64_t>(100 * random.uniform());
      patch.first_key = static_cast<Key>(std::exp2(bits * (1.1 * random.uniform() - 0.1)));
    }
    std::ranges::sort(patches, {}, &TopPatch::first_key);

    std::vector<Key> bins = seed_bins(frame, patches, 100);
    for (std::size_t p = 1; p < patches.size(); ++p) {
      const Key key = patches[p].first_key;
      const Key before = patches[p - 1].first_key;
      EXPECT_EQ(find_bin(bins, key), std::ranges::upper_bound(bins, key) - bins.begin() - 1);
      EXPECT_EQ(find_bin(bins, key) == find_bin(bins, before), key == before);
    }
    ASSERT_EQ(bins[0], 0U);
    bins.push_back(Key{1} << bits);
    for (std::size_t bin = 1; bin < bins.size(); ++bin) {
      const Key keys = bins[bin] - bins[bin - 1];
      ASSERT_TRUE(std::has_single_bit(keys));
      EXPECT_EQ(std::countr_zero(keys) % axes, 0);
      EXPECT_EQ(bins[bin] % keys, 0U);
    }
  }
}

TEST(SeedBins, LooksIntoAPatchThatMaySoonSplit) {
  EXPECT_EQ(seed_bins(unit_frame(3), std::vector<TopPatch>{{0, 50, 0, 0}}, 100).size(), 1U);
  EXPECT_EQ(seed_bins(unit_frame(3), std::vector<TopPatch>{{0, 99, 0, 0}}, 100).size(), 8U);
}

}  // namespace
}  // namespace reactio::detail
