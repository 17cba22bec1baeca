// Which tasks may open a source cell, told from replicated data alone.
//
// Each task's patch is replaced by a stand-in: the worst node in it that could make the walk open
// the cell, at the nearest point of the patch's box. As the criterion is monotonic, a cell that is
// well separated from the stand-in is never opened. Any two ranks get the same answer.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <vector>

#include "interact/scene.hpp"
#include "interact/sorter.hpp"

namespace reactio::detail {

template <class Real>
class Horizon {
 public:
  explicit Horizon(const Scene<Real>& scene) : scene_(scene) {}

  /// Appends those of the visiting patches whose tasks may open the cell.
  void openers(Index cell, std::span<const Index> visitors, std::vector<Index>& result) {
    Node<Real> node = scene_.sources.forest.nodes[cell];
    const Vec3 centre = node.centre();
    stand_ins_.resize(visitors.size());
    for (std::size_t i = 0; i < visitors.size(); ++i) {
      stand_ins_[i] = stand_in(visitors[i], node, centre);
    }
    numbers_.resize(visitors.size());
    std::iota(numbers_.data(), numbers_.data() + visitors.size(), Index{0});
    node.high = node.low = {};
    if (scene_.mode != Mode::mutual) {
      node.acc_weight = node.pot_weight = 0;
    }
    sorter_.clear();
    sorter_.sort(scene_.rules(), scene_.kernels(), node, stand_ins_.data(), numbers_.span());
    // The visitors may lie in the result, which is about to grow.
    numbers_.clear();
    sorter_.for_each_close([&](Index i) { *numbers_.extend(1) = visitors[i]; });
    result.insert(result.end(), numbers_.data(), numbers_.data() + numbers_.size());
  }

 private:
  [[nodiscard]] Node<Real> stand_in(Index patch, const Node<Real>& cell, const Vec3& centre) const {
    constexpr double margin = 1.01;  // For rounding, here and in the criterion.
    const PatchBounds& bounds = scene_.sinks.forest.bounds[patch];
    Node<Real> node = scene_.sinks.forest.nodes[scene_.sinks.top.patches[patch].cell];
    const double widest = 2 * bounds.box.extent();
    double radius = widest;
    double mass = node.mass;
    double rough_mass = std::max(bounds.leaf_rough_mass, bounds.inner_rough_mass);
    if (scene_.mode == Mode::tree) {
      radius = rough_mass = 0;
    } else if (!scene_.rules().softening_varies) {
      // A cell is opened by narrower ones, and a leaf by leaves up to `split_ratio` times as wide.
      radius =
          std::min<double>(bounds.leaf_radius, cell.radius * (cell.is_leaf > 0 ? split_ratio : 1));
      double inner_mass = 0;
      double inner_rough_mass = 0;
      if (bounds.least_inner_radius <= cell.radius * margin) {
        const double inner_radius = std::min<double>(cell.radius, widest);
        const double volume = inner_radius * inner_radius * inner_radius;
        radius = std::max(radius, inner_radius);
        inner_mass = std::min(mass, bounds.inner_density * volume);
        inner_rough_mass = std::min(rough_mass, bounds.inner_rough_density * volume);
      } else if (scene_.rules().error_controlled) {
        node.acc_weight = std::min<Real>(node.acc_weight, bounds.leaf_acc_weight);
      }
      mass = std::max<double>(bounds.leaf_mass, inner_mass);
      rough_mass = std::max<double>(bounds.leaf_rough_mass, inner_rough_mass);
    }
    node.radius = static_cast<Real>(radius * margin);
    node.mass = static_cast<Real>(mass);
    node.roughness = static_cast<Real>(mass > 0 ? rough_mass / mass : 0);
    const double rounding =
        1e-14 * (std::abs(centre[0]) + std::abs(centre[1]) + std::abs(centre[2]));
    const double distance = std::max(bounds.box.distance_to(centre) / margin - rounding, 0.0);
    node.high = {static_cast<Real>(distance), 0, 0};
    node.low = {};
    return node;
  }

  const Scene<Real>& scene_;
  Buffer<Node<Real>> stand_ins_;
  Buffer<Index> numbers_;
  Sorter sorter_;
};

}  // namespace reactio::detail
