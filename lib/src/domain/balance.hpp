// Shares the patches and their tasks among the ranks, by their cost. None of this affects results.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "tree/top_tree.hpp"

namespace reactio::detail {

/// The cost of the work on each body outside its patch's task, in body-body interactions.
inline constexpr std::uint64_t work_per_body = 250;
/// The same for each top cell that a task may touch, even if it posts nothing to it.
inline constexpr std::uint64_t work_per_account = 1000;

/// Where along the curve the work lay in the last evaluation.
class WorkMap {
 public:
  void forget() { patches_.clear(); }

  /// `task_work` is by patch.
  void learn(const Frame& frame, std::vector<TopPatch> patches,
             std::vector<std::uint64_t> task_work) {
    frame_ = frame;
    patches_ = std::move(patches);
    task_work_ = std::move(task_work);
  }

  /// The last evaluation's, if their keys hold in this frame.
  [[nodiscard]] std::span<const TopPatch> patches_in(const Frame& frame) const {
    return frame == frame_ ? patches_ : std::span<const TopPatch>();
  }

  /// The work of each patch's task. There must be patches in its frame.
  [[nodiscard]] std::vector<double> predict(const TopTree& top) const;

 private:
  Frame frame_;
  std::vector<TopPatch> patches_;
  std::vector<std::uint64_t> task_work_;
};

/// Cuts the curve into runs of even work. Single tasks then move to a
/// neighbouring rank where that evens out what the size of the patches left.
Assignment assign(const TopTree& top, std::span<const double> task_work, int rank, int ranks);

}  // namespace reactio::detail
