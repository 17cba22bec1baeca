// One task's private sums. A cell gets a slot when the task first touches it.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "interact/ledger.hpp"
#include "interact/slot_table.hpp"

namespace reactio::detail {

template <class Real>
class TaskSums {
 public:
  /// Before each task, as the forest may have gained boundary cells.
  void start(const DualTree<Real>& trees) {
    const Forest<Real>& forest = trees.sinks.forest;
    if (used_ != line) {  // The last task failed half way.
      *this = {};
    }
    forest_ = &forest;
    all_active_ = forest.all_active;
    exposure_ = trees.mode == Mode::mutual ? forest.exposure.span() : std::span<const Exposure>();
    for (Slots* known : {&locals_, &softened_locals_, &fields_}) {
      known->slot.close_pages();
      known->slot.make_room_for(forest.cells.size());
    }
    last_entry_.resize(std::max(last_entry_.size(), trees.sinks.top.cells.size()));
  }

  /// Slots are offsets from `sums()`, which moves as they are handed out.
  void find_locals(std::size_t grade, std::span<const Index> cells, Index* slots) {
    const bool softened = grade == 0 && forest_->rules.softened;
    const std::size_t length = local_length(softened);
    find(softened ? softened_locals_ : locals_, cells, slots, [length](Index) { return length; });
  }

  void find_fields(std::span<const Index> leaves, Index* slots) {
    find(fields_, leaves, slots,
         [this](Index leaf) { return forest_->field_length(forest_->cells[leaf].count); });
  }

  Real* sums() { return sums_.data(); }

  /// Posts a statement to each of the task's accounts, and leaves the sums empty.
  void post(const Task& task, Index part, Ledger<Real>& ledger) {
    entries_.clear();
    for (Slots* known : {&locals_, &softened_locals_}) {
      const std::size_t length = local_length(known == &softened_locals_);
      prefetch_cells(known->touched.span());
      for (const Index cell : known->touched.span()) {
        enter(cell, forest_->cells[cell].locals_at, length, *known, Exposure::met);
      }
      known->touched.clear();
    }
    ledger.prefetch(task.accounts);
    for (const Index leaf : fields_.touched.span()) {
      const Cell& cell = forest_->cells[leaf];
      enter(leaf, cell.field_at, forest_->field_length(cell.count), fields_, Exposure::opened);
    }
    std::size_t posted = 0;
    std::ptrdiff_t kept = 0;
    for (const Index account : task.accounts) {
      statement_.clear();
      take_lines(last_entry_[account].sheltered);
      const std::size_t sheltered = statement_.size();
      take_lines(last_entry_[account].exposed);
      kept += ledger.post(account, {task.patch, part}, statement_.span(), sheltered);
      posted += statement_.size();
    }
    ledger.count_kept(kept);
    if (posted != entries_.size()) {
      throw Error(ErrorKind::internal, "a task touched a cell that it was not to reach");
    }
    fields_.touched.clear();
    std::fill_n(sums_.data(), std::min(used_, sums_.size()), Real{0});
    used_ = line;
  }

  [[nodiscard]] std::size_t bytes() const {
    return bytes_of(sums_, entries_, locals_, softened_locals_, fields_);
  }

 private:
  struct Slots {
    SlotTable slot;
    Buffer<Index> touched;

    [[nodiscard]] std::size_t bytes() const { return bytes_of(slot, touched); }
  };

  struct Entry {
    StatementLine<Real> line;
    Index previous;  ///< One more than the number of the last entry in the same part, or 0.
  };

  struct LastEntries {
    Index sheltered = 0;
    Index exposed = 0;
  };

  /// Slots start on a cache line, and never at 0.
  static constexpr std::size_t line = 64 / sizeof(Real);

  [[nodiscard]] std::size_t local_length(bool softened) const {
    return forest_->kernels.by_grade[softened ? 0 : 1].local_stride;
  }

  template <class Length>
  void find(Slots& known, std::span<const Index> cells, Index* slots, const Length& length_of) {
    Index* touched = known.touched.extend(cells.size());
    auto used = static_cast<Index>(used_);
    // Without a branch: which cells are new cannot be predicted.
    for (const Index cell : cells) {
      Index& slot = known.slot[cell];
      const Index is_new = slot == 0 ? ~Index{0} : 0;
      *slots++ = slot |= used & is_new;
      used += static_cast<Index>(round_up(length_of(cell), line)) & is_new;
      *touched = cell;
      touched += is_new & 1;
    }
    known.touched.resize(static_cast<std::size_t>(touched - known.touched.data()));
    used_ = used;
    if (used_ > sums_.size()) {
      const std::size_t more = used_ + used_ / 16 - sums_.size();
      std::fill_n(sums_.extend(more), more, Real{0});
    }
  }

  void prefetch_cells(std::span<const Index> cells) const {
    for (const Index cell : cells) {
      __builtin_prefetch(&forest_->cells[cell]);
    }
  }

  void enter(Index cell, std::size_t at, std::size_t length, Slots& known, Exposure reaches) {
    const Index slot = std::exchange(known.slot[cell], 0);
    if (all_active_ || forest_->nodes[cell].active()) {
      const bool is_exposed = cell >= exposure_.size() || exposure_[cell] >= reaches;
      LastEntries& account = last_entry_[forest_->cells[cell].account];
      Index& last = is_exposed ? account.exposed : account.sheltered;
      *entries_.extend(1) = {{at, length, &sums_[slot]}, last};
      last = static_cast<Index>(entries_.size());
    }
  }

  void take_lines(Index& last) {
    for (Index e = std::exchange(last, 0); e != 0; e = entries_[e - 1].previous) {
      *statement_.extend(1) = entries_[e - 1].line;
    }
  }

  const Forest<Real>* forest_ = nullptr;
  bool all_active_ = false;
  std::span<const Exposure> exposure_;  ///< Cells beyond its end are exposed.
  Buffer<Real> sums_;                   ///< Zero beyond `used_`.
  std::size_t used_ = line;
  Slots locals_;           ///< Their harmonic part.
  Slots softened_locals_;  ///< Whole records.
  Slots fields_;
  std::vector<LastEntries> last_entry_;  ///< By account.
  Buffer<Entry> entries_;
  Buffer<StatementLine<Real>> statement_;
};

}  // namespace reactio::detail
