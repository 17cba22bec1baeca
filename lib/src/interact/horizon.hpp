// Which tasks may open a source cell, told from replicated data alone: any two ranks get the same
// answer. It errs on the side of opening; see kernels/stand_in-inl.hpp.
#pragma once

#include <span>

#include "interact/scene.hpp"

namespace reactio::detail {

template <class Real>
class Horizon {
 public:
  explicit Horizon(const Scene<Real>& scene) : scene_(scene) {}

  /// Those of the visiting patches whose tasks may open the cell. Valid until the next call.
  std::span<const Index> openers(Index cell, std::span<const Index> visitors) {
    patches_.resize(visitors.size());
    roots_.resize(visitors.size());
    for (std::size_t i = 0; i < visitors.size(); ++i) {
      patches_[i] = visitors[i];
      roots_[i] = scene_.sinks.top.patches[visitors[i]].cell;
    }
    Node<Real> node = scene_.sources.forest.nodes[cell];
    if (scene_.mode != Mode::mutual) {
      node.acc_weight = node.pot_weight = 0;
    }
    const Forest<Real>& sinks = scene_.sinks.forest;
    openers_.resize(visitors.size());
    return {openers_.data(),
            scene_.kernels().openers(scene_.rules(), node,
                                     {sinks.outlines.data(), sinks.nodes.data(), patches_.span(),
                                      roots_.data(), scene_.mode == Mode::tree},
                                     openers_.data())};
  }

 private:
  const Scene<Real>& scene_;
  Buffer<Index> patches_;
  Buffer<Index> roots_;
  Buffer<Index> openers_;
};

}  // namespace reactio::detail
