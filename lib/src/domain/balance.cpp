#include "domain/balance.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace reactio::detail {

std::vector<double> WorkMap::predict(const TopTree& top) const {
  std::vector<double> work;
  // Patches that were re-keyed share a key, and are matched in order.
  std::size_t old = 0;
  for (std::size_t p = 0; p < top.patches.size(); ++p) {
    const Key key = top.patches[p].first_key;
    const bool repeats = p > 0 && key == top.patches[p - 1].first_key;
    old += repeats && old + 1 < patches_.size() && patches_[old + 1].first_key == key ? 1 : 0;
    while (patches_[old].first_key < key && old + 1 < patches_.size() &&
           patches_[old + 1].first_key <= key) {
      ++old;
    }
    work.push_back(static_cast<double>(task_work_[old]) /
                   static_cast<double>(patches_[old].bodies) *
                   static_cast<double>(top.patches[p].bodies));
  }
  return work;
}

namespace {

/// At each cut, moves the one task that best cancels the excess of the ranks before it.
void share_out(std::span<const double> task_work, std::span<const double> work_before,
               Assignment& assignment) {
  constexpr double worthwhile = 0.02;  // Of a rank's work: a moved task takes its patch along.
  const auto ranks = static_cast<int>(assignment.first_patch.size() - 1);
  const double mean = work_before.back() / ranks;
  for (int next = 1; next < ranks; ++next) {
    const double excess = work_before[assignment.first_patch[next]] - mean * next;
    const int giver = excess > 0 ? next - 1 : next;
    double best_gain = worthwhile * mean;
    int* best = nullptr;
    for (Index p = assignment.first_patch[giver]; p < assignment.first_patch[giver + 1]; ++p) {
      const double gain = std::abs(excess) - std::abs(std::abs(excess) - task_work[p]);
      if (gain > best_gain && assignment.executor[p] == giver) {
        best_gain = gain;
        best = &assignment.executor[p];
      }
    }
    if (best != nullptr) {
      *best = excess > 0 ? next : next - 1;
    }
  }
}

}  // namespace

Assignment assign(const TopTree& top, std::span<const double> task_work, int rank, int ranks) {
  const std::size_t patches = top.patches.size();
  std::vector<double> work_before(patches + 1);
  for (std::size_t p = 0; p < patches; ++p) {
    work_before[p + 1] =
        work_before[p] + static_cast<double>(top.patches[p].bodies * work_per_body) + task_work[p];
  }
  Assignment assignment{rank, std::vector<Index>(ranks + 1), std::vector<int>(patches), {}};
  for (std::size_t p = 0; p < patches; ++p) {
    const double middle = (work_before[p] + work_before[p + 1]) / 2 / work_before.back();
    assignment.owner[p] = std::min(static_cast<int>(middle * ranks), ranks - 1);
    ++assignment.first_patch[assignment.owner[p] + 1];
  }
  std::partial_sum(assignment.first_patch.begin(), assignment.first_patch.end(),
                   assignment.first_patch.begin());
  assignment.executor = assignment.owner;
  share_out(task_work, work_before, assignment);
  return assignment;
}

}  // namespace reactio::detail
