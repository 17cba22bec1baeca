#include "tree/patch_order.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

namespace reactio::detail {
namespace {

// Short keys sort in two passes. A cell that is still crowded when they run out gets new ones.
constexpr int short_key_bits = 21;
constexpr int digit_bits = 11;
constexpr std::size_t least_for_radix = 128;

}  // namespace

void PatchOrder::start(RecordFormat format, std::span<const Segment> segments) {
  format_ = format;
  width_ = format.width();
  records_ = segments.front().records;
  std::size_t count = segments.front().count;
  if (segments.size() > 1) {
    joined_.clear();
    for (const Segment& segment : segments) {
      std::copy_n(segment.records, segment.count * width_, joined_.extend(segment.count * width_));
    }
    records_ = joined_.data();
    count = joined_.size() / width_;
  }
  entries_.clear();
  entries_.resize(count);
  std::iota(entries_.data(), entries_.data() + count, Entry{0});
}

bool PatchOrder::rekey(std::size_t begin, std::size_t end) {
  const std::span<Entry> entries = entries_.span().subspan(begin, end - begin);
  const RecordFormat format = format_;
  Bounds<4> bounds;
  for (const Entry entry : entries) {
    bounds.include(format.place(record_of(entry)));
  }
  if (bounds.extent() == 0) {
    return false;
  }
  const Frame frame(bounds, format.axes(), short_key_bits);
  for (Entry& entry : entries) {
    entry = frame.key(format.place(record_of(entry))) << 32 | static_cast<Index>(entry);
  }
  sort(entries);
  return true;
}

void PatchOrder::sort(std::span<Entry> entries) {
  if (entries.size() < least_for_radix) {
    std::sort(entries.begin(), entries.end());
    return;
  }
  const auto low_digit = [](Entry entry) { return entry >> 32 & ((1U << digit_bits) - 1); };
  const auto high_digit = [](Entry entry) { return entry >> (32 + digit_bits); };
  std::array<Index, 1U << digit_bits> low{};
  std::array<Index, 1U << (short_key_bits - digit_bits)> high{};
  for (const Entry entry : entries) {
    ++low[low_digit(entry)];
    ++high[high_digit(entry)];
  }
  std::exclusive_scan(low.begin(), low.end(), low.begin(), Index{0});
  std::exclusive_scan(high.begin(), high.end(), high.begin(), Index{0});
  spare_.clear();
  const std::span<Entry> spare(spare_.extend(entries.size()), entries.size());
  for (const Entry entry : entries) {
    spare[low[low_digit(entry)]++] = entry;
  }
  for (const Entry entry : spare) {
    entries[high[high_digit(entry)]++] = entry;
  }
}

PatchOrder::Pieces PatchOrder::split(std::size_t begin, std::size_t end, std::size_t leaf_size) {
  Pieces pieces;
  if (key(begin) != key(end - 1) || rekey(begin, end)) {
    const int highest_bit = static_cast<int>(std::bit_width(key(begin) ^ key(end - 1))) - 1;
    halve(begin, end, highest_bit / format_.axes() * format_.axes(), leaf_size, pieces);
  }
  return pieces;
}

void PatchOrder::halve(std::size_t begin, std::size_t end, int lowest_bit, std::size_t leaf_size,
                       Pieces& pieces) const {
  const std::uint32_t differing = key(begin) ^ key(end - 1);
  if (end - begin <= leaf_size || differing >> lowest_bit == 0) {
    pieces.end[pieces.count++] = end;
    return;
  }
  // A binary search without branches, which would all be mispredicted.
  const std::uint32_t bit = std::bit_floor(differing);
  std::size_t last_clear = begin;
  for (std::size_t length = end - begin; length > 1; length -= length / 2) {
    last_clear += (key(last_clear + length / 2) & bit) == 0 ? length / 2 : 0;
  }
  halve(begin, last_clear + 1, lowest_bit, leaf_size, pieces);
  halve(last_clear + 1, end, lowest_bit, leaf_size, pieces);
}

bool PatchOrder::break_ties(std::size_t begin, std::size_t end) {
  const auto before = [&](Entry a, Entry b) {
    return std::pair(format_.place(record_of(a)), record_of(a)[3]) <
           std::pair(format_.place(record_of(b)), record_of(b)[3]);
  };
  bool tied = false;
  for (std::size_t i = begin + 1; i < end; ++i) {
    if (key(i) == key(i - 1)) {
      const std::size_t first = i - 1;
      while (i < end && key(i) == key(first)) {
        ++i;
      }
      std::sort(entries_.data() + first, entries_.data() + i, before);
      tied = true;
    }
  }
  return tied;
}

}  // namespace reactio::detail
