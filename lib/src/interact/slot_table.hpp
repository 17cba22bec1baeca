// A number for each cell, which is 0 for all but those that one task touches. Those lie in runs, so
// the table is kept in pages, and a thread's memory does not grow with the tree.
#pragma once

#include <algorithm>
#include <vector>

#include "kernels/operands.hpp"

namespace reactio::detail {

class SlotTable {
 public:
  void make_room_for(std::size_t cells) {
    page_at_.resize(std::max(page_at_.size(), cells / page + 1), no_page);
  }

  /// Valid until the next call.
  Index& operator[](Index cell) {
    if (page_at_[cell / page] == no_page) [[unlikely]] {
      open_page(cell / page);
    }
    return slots_[page_at_[cell / page] + cell % page];
  }

  /// All numbers must be 0 again.
  void close_pages() {
    for (const Index number : open_) {
      page_at_[number] = no_page;
    }
    open_.clear();
  }

  [[nodiscard]] std::size_t bytes() const {
    return (page_at_.capacity() + open_.capacity() + slots_.capacity()) * sizeof(Index);
  }

 private:
  static constexpr Index page = 128;
  static constexpr Index no_page = ~Index{0};

  [[gnu::noinline]] void open_page(Index number) {
    slots_.resize(std::max(slots_.size(), (open_.size() + 1) * page));
    open_.push_back(number);
    page_at_[number] = static_cast<Index>(open_.size() - 1) * page;
  }

  std::vector<Index> page_at_;
  std::vector<Index> open_;
  std::vector<Index> slots_;
};

}  // namespace reactio::detail
