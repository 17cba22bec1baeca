// Which tasks may open a source cell, told from replicated data alone: any two ranks get the same
// answer. It errs on the side of opening; see kernels/worst_case-inl.hpp.
#pragma once

#include <span>

#include "interact/dual_tree.hpp"

namespace reactio::detail {

template <class Real>
class OpenerSearch {
 public:
  explicit OpenerSearch(const DualTree<Real>& trees) : trees_(trees) {}

  /// Those of the visiting patches whose tasks may open the cell. Valid until the next call.
  std::span<const Index> openers(Index cell, std::span<const Index> visitors) {
    patches_.resize(visitors.size());
    roots_.resize(visitors.size());
    for (std::size_t i = 0; i < visitors.size(); ++i) {
      patches_[i] = visitors[i];
      roots_[i] = trees_.sinks.top.patches[visitors[i]].cell;
    }
    Node<Real> node = trees_.sources.forest.nodes[cell];
    if (trees_.mode != Mode::mutual) {
      node.acc_weight = node.pot_weight = 0;
    }
    const Forest<Real>& sinks = trees_.sinks.forest;
    openers_.resize(visitors.size());
    return {openers_.data(),
            trees_.kernels().openers(trees_.rules(), node,
                                     {sinks.patch_bounds.data(), sinks.nodes.data(),
                                      patches_.span(), roots_.data(), trees_.mode == Mode::tree},
                                     openers_.data())};
  }

 private:
  const DualTree<Real>& trees_;
  Buffer<Index> patches_;
  Buffer<Index> roots_;
  Buffer<Index> openers_;
};

}  // namespace reactio::detail
