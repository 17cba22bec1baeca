// Which tasks may open a source cell, told from replicated data alone: any two ranks get the same
// answer. It errs on the side of opening; see kernels/worst_case-inl.hpp.
#pragma once

#include <span>
#include <vector>

#include "interact/dual_tree.hpp"
#include "periodic/long_range.hpp"

namespace reactio::detail {

template <class Real>
class OpenerSearch {
 public:
  explicit OpenerSearch(const DualTree<Real>& trees) : trees_(trees) {}

  /// Those of the visiting patches whose tasks may open the cell, which each sees displaced by its
  /// image. Visitors of one image should lie side by side. Valid until the next call.
  std::span<const Displaced> openers(Index cell, std::span<const Displaced> visitors) {
    found_.clear();
    for (auto next = visitors.begin(); next != visitors.end();) {
      const Index image = next->image;
      patches_.clear();
      roots_.clear();
      for (; next != visitors.end() && next->image == image; ++next) {
        *patches_.extend(1) = next->index;
        *roots_.extend(1) = trees_.sinks.top.patches[next->index].cell;
      }
      const Forest<Real>& sinks = trees_.sinks.forest;
      openers_.resize(patches_.size());
      const Index* end =
          trees_.kernels().openers(trees_.rules(), as_seen(cell, image),
                                   {sinks.patch_bounds.data(), sinks.nodes.data(), patches_.span(),
                                    roots_.data(), trees_.mode == Mode::tree},
                                   openers_.data());
      for (const Index* patch = openers_.data(); patch != end; ++patch) {
        found_.push_back({*patch, image});
      }
    }
    return found_;
  }

 private:
  [[nodiscard]] Node<Real> as_seen(Index cell, Index image) const {
    Node<Real> node = trees_.sources.forest.nodes[cell];
    if (trees_.mode != Mode::mutual) {
      node.acc_weight = node.pot_weight = 0;
    }
    if (image != 0) {
      const Vec3& shift = trees_.long_range->shifts()[image];
      node = node.moved_by(shift);
      // The walk moves the other node, which rounds differently.
      node.radius += static_cast<Real>(3e-14 * length(shift));
    }
    return node;
  }

  const DualTree<Real>& trees_;
  Buffer<Index> patches_;
  Buffer<Index> roots_;
  Buffer<Index> openers_;
  std::vector<Displaced> found_;
};

}  // namespace reactio::detail
