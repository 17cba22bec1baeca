// Builds the subtrees of this rank's patches, and the top cells above everyone's.
#pragma once

#include <span>
#include <vector>

#include "support/team.hpp"
#include "tree/forest.hpp"
#include "tree/patch_order.hpp"
#include "tree/top_tree.hpp"

namespace reactio::detail {

template <class Real>
class Builder {
 public:
  /// `segments` has the records of each of this rank's patches. The forest's rules and kernels must
  /// be set. Cells with an active body get an `acc_weight` of 1.
  void build_patches(const Team& team, const TopTree& top, const Assignment& assignment,
                     RecordFormat format, std::span<const std::vector<Segment>> segments,
                     std::size_t leaf_size, Forest<Real>& forest);

  /// Once the forest has the root and the box of every patch.
  static void build_top(const Team& team, const TopTree& top, Forest<Real>& forest);

  [[nodiscard]] std::size_t bytes() const;

 private:
  /// A patch's cells before their place in the forest is known. The root is cell 0, and offsets
  /// count from the patch's own start.
  struct Subtree {
    Buffer<Node<Real>> nodes;
    Buffer<Cell> cells;
    Buffer<Real> moments;
    Buffer<Real> least_acceleration;
    Buffer<BodyMask> active_bodies;
    std::size_t field_length = 0;
  };
  struct Workspace {
    PatchOrder order;
    Buffer<Box> boxes;

    [[nodiscard]] std::size_t bytes() const { return bytes_of(order, boxes); }
  };
  class Growth;

  static void plant(const Subtree& subtree, const LocalPatch& patch, Forest<Real>& forest);

  std::vector<Subtree> subtrees_;
  PerThread<Workspace> workspaces_;
};

}  // namespace reactio::detail
