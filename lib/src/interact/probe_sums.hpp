// The pull of one patch on many probes, pair by pair. In a small system that is faster than a walk
// for each, and exact.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "kernels/calibration.hpp"
#include "tree/forest.hpp"

namespace reactio::detail {

template <class Real>
class ProbeSums {
 public:
  void add_patch(const Forest<Real>& sources, Index root, std::span<Probe<Real>> probes) {
    Rules rules = sources.rules;
    rules.error_controlled = rules.tidal = false;
    // Or else it would round the offsets of close pairs just as the call did.
    rules.pair_error = std::max(rules.pair_error * calibration::reference_threshold,
                                calibration::least_pair_error);
    const std::size_t count = probes.size();
    const std::size_t stride = sources.kernels.field_stride(count);
    columns_.reset(5 * count);
    for (std::size_t i = 0; i < count; ++i) {
      const auto [x, y, z] = probes[i].position;
      std::size_t c = 0;
      for (const double value : {x, y, z, 0.0, double{probes[i].node.most_softening}}) {
        columns_[c++ * count + i] = value;
      }
    }
    field_.reset(4 * stride);
    std::ranges::fill(field_.span(), Real{0});

    // The probes come as partners, so that offsets are taken from the sources' centres.
    const std::array partners{BodyRun<Real>{columns_.data(), field_.data(), count}};
    sources.for_each_leaf(root, [&](Index leaf) {
      const BodyRun<Real> bodies = sources.run(leaf, nullptr);
      sources.kernels.p2p(
          rules, {sources.nodes[leaf], bodies, all_of(bodies.count), false, partners}, scratch_);
    });
    for (std::size_t i = 0; i < count; ++i) {
      for (std::size_t k = 0; k < 3; ++k) {
        const double quanta = double{field_[(k + 1) * stride + i]} * probes[i].per_quantum;
        probes[i].pull[k] += static_cast<std::uint64_t>(std::llrint(quanta));
      }
    }
  }

 private:
  Buffer<double> columns_;
  Buffer<Real> field_;
  Buffer<std::byte> scratch_;
};

}  // namespace reactio::detail
