// The walk of one body through a periodic box.
//
// The top tree is walked in every near image, and acts through the long-range moments in double
// precision. Only the patches that are too close for that take the ordinary walk.
#pragma once

#include <cmath>
#include <vector>

#include "interact/probe_walker.hpp"
#include "periodic/long_range.hpp"

namespace reactio::detail {

/// What one body meets in the sources' top tree, in the order of the images.
struct TopLists {
  std::vector<Displaced> far;   ///< Well-separated cells.
  std::vector<Displaced> near;  ///< The other patches.

  /// Unless `whole`, it keeps to the cells that this rank holds.
  template <class Real>
  void sort(const DualTree<Real>& trees, const Node<Real>& body, bool whole) {
    far.clear();
    near.clear();
    for (Index image = 0; image < trees.long_range->shifts().size(); ++image) {
      descend(trees, body, {0, image}, whole);
    }
  }

 private:
  template <class Real>
  void descend(const DualTree<Real>& trees, const Node<Real>& body, Displaced source, bool whole) {
    const TopCell& cell = trees.sources.top.cells[source.index];
    if (!whole && !trees.sources.assignment.holds(cell)) {
      return;
    }
    const Node<Real>& node = trees.sources.forest.nodes[source.index];
    if (trees.long_range->well_separated(body, node, source.image)) {
      far.push_back(source);
    } else if (cell.is_patch()) {
      near.push_back(source);
    } else {
      for (Index i = 0; i < cell.children; ++i) {
        descend(trees, body, {cell.first_child + i, source.image}, whole);
      }
    }
  }
};

template <class Real>
class ImageWalker {
 public:
  /// Adds this rank's share to the probe's pull. One rank is to take the long-range part.
  void walk(const Rules& rules, const DualTree<Real>& trees, bool with_long_range,
            Probe<Real>& probe) {
    const LongRange& long_range = *trees.long_range;
    lists_.sort(trees, probe.node, with_long_range);
    for (auto next = lists_.near.begin(); next != lists_.near.end();) {
      const Index image = next->image;
      for (patches_.clear(); next != lists_.near.end() && next->image == image; ++next) {
        patches_.push_back(next->index);
      }
      Probe<Real> moved = probe;
      moved.position = probe.position - long_range.shifts()[image];
      moved.node.set_centre(moved.position);
      walker_.walk(rules, trees.kernels(), trees.sources, moved, patches_);
      probe.pull = moved.pull;
    }
    if (with_long_range) {
      const Vec3 pull =
          long_range.field_at(probe.position, probe.node.most_softening, lists_.far, scratch_).pull;
      for (std::size_t k = 0; k < 3; ++k) {
        probe.pull[k] += static_cast<std::uint64_t>(std::llround(pull[k] * probe.per_quantum));
      }
    }
  }

 private:
  TopLists lists_;
  ProbeWalker<Real> walker_;
  std::vector<Index> patches_;
  Buffer<std::byte> scratch_;
};

}  // namespace reactio::detail
