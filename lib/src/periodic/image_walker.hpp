// The self-check's walk of one body through a periodic box.
//
// The top tree is walked in every near image, and acts through the long-range moments in double
// precision. Only the patches that are too close for that take the ordinary walk.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "interact/probe_walker.hpp"
#include "periodic/long_range.hpp"

namespace reactio::detail {

template <class Real>
class ImageWalker {
 public:
  /// Adds this rank's share to the probe's pull. One rank is to take the long-range part.
  void walk(const Rules& rules, const DualTree<Real>& trees, bool with_long_range,
            Probe<Real>& probe) {
    const LongRange& long_range = *trees.long_range;
    far_.clear();
    for (Index image = 0; image < long_range.shifts().size(); ++image) {
      near_.clear();
      sort(trees, probe.node, {0, image});
      if (!near_.empty()) {
        Probe<Real> moved = probe;
        moved.position = probe.position - long_range.shifts()[image];
        moved.node.set_centre(moved.position);
        walker_.walk(rules, trees.kernels(), trees.sources, moved, near_);
        probe.pull = moved.pull;
      }
    }
    if (with_long_range) {
      const Vec3 pull =
          long_range.pull_at(probe.position, probe.node.most_softening, far_, scratch_);
      for (std::size_t k = 0; k < 3; ++k) {
        probe.pull[k] += static_cast<std::uint64_t>(std::llround(pull[k] * probe.per_quantum));
      }
    }
  }

 private:
  void sort(const DualTree<Real>& trees, const Node<Real>& body, Displaced source) {
    const TopCell& cell = trees.sources.top.cells[source.index];
    if (trees.long_range->well_separated(body, trees.sources.forest.nodes[source.index],
                                         source.image)) {
      far_.push_back(source);
    } else if (cell.is_patch()) {
      near_.push_back(source.index);
    } else {
      for (Index i = 0; i < cell.children; ++i) {
        sort(trees, body, {cell.first_child + i, source.image});
      }
    }
  }

  ProbeWalker<Real> walker_;
  std::vector<Displaced> far_;
  std::vector<Index> near_;  ///< Patches, in the present image.
  Buffer<std::byte> scratch_;
};

}  // namespace reactio::detail
