// The Morton order of one patch's records, which does not depend on the order they came in.
#pragma once

#include <cstdint>
#include <span>

#include "support/buffer.hpp"
#include "tree/records.hpp"

namespace reactio::detail {

class PatchOrder {
 public:
  /// The ends of a cell's children.
  struct Pieces {
    std::array<std::size_t, max_children> end{};
    std::size_t count = 0;
  };

  void start(RecordFormat format, std::span<const Segment> segments);

  /// Sorts a range that is too long for a leaf, as far as needed, and cuts it into octants; small
  /// neighbouring ones stay together. Gives no pieces if all the bodies coincide.
  Pieces split(std::size_t begin, std::size_t end, std::size_t leaf_size);

  /// Settles the order within a leaf, bringing coincident bodies together. Says if there may be
  /// any.
  bool break_ties(std::size_t begin, std::size_t end);

  [[nodiscard]] std::size_t size() const { return entries_.size(); }
  [[nodiscard]] Index number(std::size_t i) const { return static_cast<Index>(entries_[i]); }
  [[nodiscard]] const double* record(std::size_t i) const { return record_of(entries_[i]); }
  [[nodiscard]] std::size_t bytes() const { return bytes_of(entries_, spare_, joined_); }

 private:
  /// A key in the high half, a record's number in the low.
  using Entry = std::uint64_t;

  [[nodiscard]] const double* record_of(Entry entry) const {
    return records_ + static_cast<Index>(entry) * width_;
  }
  [[nodiscard]] std::uint32_t key(std::size_t i) const {
    return static_cast<std::uint32_t>(entries_[i] >> 32);
  }

  bool rekey(std::size_t begin, std::size_t end);
  void sort(std::span<Entry> entries);
  void halve(std::size_t begin, std::size_t end, int lowest_bit, std::size_t leaf_size,
             Pieces& pieces) const;

  RecordFormat format_;
  std::size_t width_ = 0;
  const double* records_ = nullptr;
  Buffer<Entry> entries_;
  Buffer<Entry> spare_;
  Buffer<double> joined_;
};

}  // namespace reactio::detail
