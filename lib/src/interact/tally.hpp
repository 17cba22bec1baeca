// One task's private sums. A cell gets a slot when the task first touches it.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "interact/ledger.hpp"

namespace reactio::detail {

template <class Real>
class Tally {
 public:
  /// Before each task, as the forest may have gained boundary cells.
  void start(const Forest<Real>& forest, std::size_t top_cells) {
    forest_ = &forest;
    if (!touched_.empty()) {  // The last task failed half way.
      *this = {};
      forest_ = &forest;
    }
    locals_slot_.resize(std::max(locals_slot_.size(), forest.cells.size()));
    field_slot_.resize(locals_slot_.size());
    last_touched_.resize(std::max(last_touched_.size(), top_cells));
  }

  /// Slots are offsets from `sums()`, which moves as they are handed out.
  Index locals(Index cell) {
    Index& slot = locals_slot_[cell];
    if (slot == 0) {
      slot = touch(cell, forest_->cells[cell].locals_at, forest_->kernels.expansions.local_stride,
                   false);
    }
    return slot;
  }

  Index field(Index leaf) {
    Index& slot = field_slot_[leaf];
    if (slot == 0) {
      const Cell& cell = forest_->open(leaf);
      slot = touch(leaf, cell.field_at, forest_->field_length(cell.count), true);
    }
    return slot;
  }

  Real* sums() { return sums_.data(); }

  /// Posts a statement to each of the task's accounts, and leaves the tally empty.
  void post(const Task& task, Ledger<Real>& ledger) {
    for (const Index account : task.accounts) {
      statement_.clear();
      for (Index t = std::exchange(last_touched_[account], 0); t != 0;
           t = touched_[t - 1].previous) {
        const Touch& touch = touched_[t - 1];
        if (touch.wanted) {
          statement_.push_back({touch.at, touch.length, &sums_[touch.slot]});
        }
      }
      ledger.post(account, task.patch, statement_);
    }
    for (const Touch& touch : touched_) {
      if (std::exchange(last_touched_[touch.account], 0) != 0 &&
          forest_->nodes[touch.account].active()) {
        throw Error(ErrorKind::internal, "a task touched a cell beyond its horizon");
      }
      (touch.is_field ? field_slot_ : locals_slot_)[touch.cell] = 0;
    }
    touched_.clear();
    std::fill_n(sums_.data(), std::min(used_, sums_.size()), Real{0});
    used_ = line;
  }

  [[nodiscard]] std::size_t bytes() const {
    return sums_.bytes() + touched_.capacity() * sizeof(Touch) +
           2 * locals_slot_.capacity() * sizeof(Index);
  }

 private:
  struct Touch {
    std::uint64_t at;
    Index length;
    Index account;
    Index cell;
    Index slot;
    Index previous;  ///< One more than the number of the last touch in the same account, or 0.
    bool is_field;
    bool wanted;
  };

  /// Slots start on a cache line, and never at 0.
  static constexpr std::size_t line = 64 / sizeof(Real);

  [[gnu::noinline]] Index touch(Index cell, std::size_t at, std::size_t length, bool is_field) {
    const auto slot = static_cast<Index>(used_);
    const Index account = forest_->cells[cell].account;
    Index& last = last_touched_[account];
    touched_.push_back({at, static_cast<Index>(length), account, cell, slot, last, is_field,
                        forest_->nodes[cell].active()});
    last = static_cast<Index>(touched_.size());
    used_ += round_up(length, line);
    if (used_ > sums_.size()) {
      const std::size_t more = used_ + used_ / 2 - sums_.size();
      std::fill_n(sums_.extend(more), more, Real{0});
    }
    return slot;
  }

  const Forest<Real>* forest_ = nullptr;
  Buffer<Real> sums_;  ///< Zero beyond `used_`.
  std::size_t used_ = line;
  std::vector<Index> locals_slot_;
  std::vector<Index> field_slot_;
  std::vector<Index> last_touched_;  ///< By account.
  std::vector<Touch> touched_;
  std::vector<StatementLine<Real>> statement_;
};

}  // namespace reactio::detail
