#include "support/buffer.hpp"

#include <gtest/gtest.h>

namespace reactio::detail {
namespace {

constexpr std::size_t many_values = 1 << 20;

// As a rank's bodies do, when it borrows many times more than it owns.
TEST(Buffer, KeepsMemoryThatEachUseGrowsInto) {
  Buffer<double> buffer;
  buffer.resize(many_values);
  buffer.reset(10);
  EXPECT_GE(buffer.bytes(), many_values * sizeof(double));
}

TEST(Buffer, GrowsInPlaceIntoTheRoomThatWasAskedFor) {
  Buffer<double> buffer;
  buffer.reset(many_values, 5 * many_values);
  const double* first = buffer.data();
  buffer.reset(many_values, 5 * many_values);
  buffer.resize(6 * many_values);
  EXPECT_EQ(buffer.data(), first);
}

TEST(Buffer, FreesMemoryThatTwoUsesHaveNotNeeded) {
  Buffer<double> buffer;
  buffer.resize(many_values);
  buffer.reset(10);
  buffer.reset(10);
  EXPECT_LT(buffer.bytes(), 1000U);
}

}  // namespace
}  // namespace reactio::detail
