// The dual tree walk of one task: Dehnen's four rules, applied to lists.
//
// A sink sorts its partners. Well-separated ones interact at once. Of any other pair the larger
// node is split: a partner into children that rejoin the list, the sink by handing the partner on
// to its children. A cell's interaction with itself hands each child its later siblings. Bodies
// are nodes too, but two leaves of like size meet body by body, without further tests.
//
// Of a task in parts, each does the sinks whose first body lies in its share of the patch.
#pragma once

#include <vector>

#include "interact/interaction_lists.hpp"
#include "interact/leaf_splitter.hpp"
#include "interact/task_sums.hpp"

namespace reactio::detail {

/// One thread's walker, which keeps its memory from task to task.
template <class Real>
class Walker {
 public:
  Interactions run(const DualTree<Real>& trees, const Task& task, Index part, Ledger<Real>& ledger);

  [[nodiscard]] std::size_t bytes() const { return bytes_of(task_sums_, scratch_, handed_down_); }

 private:
  /// A node of the sinks or the sources. Only those that take results get sums.
  struct Role {
    const Forest<Real>* forest;
    bool takes_results;
    bool is_source;
  };

  /// `first_body` is the number of the patch's bodies before the sink's.
  void descend(Index sink, std::size_t first_body, bool self);
  void sort_partners(Index sink, bool is_own);
  void meet_far(Index sink);
  void meet_near(Role role, Index leaf, BodyMask chosen, Role partner_role,
                 std::span<const Index> partners, bool self);
  void split_wide_leaves();
  void split_leaf(Role role, Index leaf, Role cell_role, std::span<const Index> cells);

  Index field_slot(Role role, Index leaf) {
    Index slot = 0;
    if (role.takes_results) {
      task_sums_.find_fields({&leaf, 1}, &slot);
    }
    return slot;
  }
  /// Where nothing is given in return, inactive bodies need not take part.
  [[nodiscard]] BodyMask wanted_bodies(Role role, Index leaf) const {
    return role.is_source || sources_.takes_results ? all_of(role.forest->open(leaf).count)
                                                    : role.forest->active_bodies[leaf];
  }
  /// How far this side is displaced, as the other sees it.
  [[nodiscard]] Vec3 shift_of(Role role) const { return role.is_source ? shift_ : -shift_; }
  Real* sums_at(Index slot) { return slot == 0 ? nullptr : task_sums_.sums() + slot; }

  const DualTree<Real>* trees_ = nullptr;
  Role sinks_{};
  Role sources_{};
  Vec3 shift_{};  ///< Of the sources, in the present image.
  std::size_t share_begin_ = 0;
  std::size_t share_end_ = 0;
  Interactions counts_;

  TaskSums<Real> task_sums_;
  InteractionLists lists_;
  Buffer<Index> queue_;        ///< The present sink's partners, not yet sorted.
  Buffer<Index> handed_down_;  ///< A stack of the lists that the sink's ancestors hand on.
  LeafSplitter<Real> splitter_;
  std::vector<std::pair<Index, Index>> wide_leaves_;  ///< Partners to be split, with their sinks.
  Buffer<Index> slots_;
  std::vector<BodyRun<Real>> runs_;
  Buffer<std::byte> scratch_;
};

}  // namespace reactio::detail
