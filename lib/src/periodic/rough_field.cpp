#include "periodic/rough_field.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "kernels/softening.hpp"
#include "periodic/calibration.hpp"
#include "tree/top_passes.hpp"

namespace reactio::detail {
namespace {

constexpr double rough_angle = 0.75;

/// Sorts the sources' top cells, for each patch of sinks, into distant ones and balls.
template <class Real>
class RoughWalk {
 public:
  std::vector<FarPairs> far;
  std::vector<std::vector<Displaced>> balls;  ///< By patch of this rank.

  RoughWalk(const Team& team, const DualTree<Real>& trees, const std::vector<Vec3>& shifts)
      : far(trees.sinks.top.cells.size()),
        balls(trees.sinks.assignment.owned()),
        trees_(trees),
        shifts_(shifts),
        patch_radius_(trees.sources.forest.nodes[0].radius /
                      std::cbrt(static_cast<double>(trees.sources.top.patches.size()))) {
    std::vector<Displaced> roots;
    roots.reserve(shifts.size());
    for (Index image = 0; image < shifts.size(); ++image) {
      roots.push_back({0, image});
    }
    walk_downward(team, Step{0, roots}, [&](Step step, std::size_t, std::vector<Step>& next) {
      visit(step.cell, std::move(step.partners), next);
    });
    std::erase_if(far, [](const FarPairs& pairs) { return pairs.partners.empty(); });
  }

 private:
  struct Step {
    Index cell;
    std::vector<Displaced> partners;
  };

  void visit(Index index, std::vector<Displaced> queue, std::vector<Step>& steps) {
    const TopCell& cell = trees_.sinks.top.cells[index];
    const Node<Real>& sink = trees_.sinks.forest.nodes[index];
    if (!trees_.sinks.assignment.holds(cell) || !sink.active()) {
      return;
    }
    FarPairs pairs{index, {}};
    std::vector<Displaced> kept;
    for (std::size_t next = 0; next < queue.size(); ++next) {
      const auto [partner, image] = queue[next];
      const TopCell& other = trees_.sources.top.cells[partner];
      const Node<Real>& source = trees_.sources.forest.nodes[partner];
      const Vec3 centre = source.centre() + shifts_[image];
      if (is_distant(sink, source, length(centre - sink.centre()))) {
        pairs.partners.push_back(queue[next]);
      } else if (other.is_patch() ||
                 (cell.is_patch() ? trees_.sinks.forest.boxes[cell.first_patch].distance_to(
                                        centre) > 2 * source.radius
                                  : sink.radius > source.radius)) {
        kept.push_back(queue[next]);
      } else {
        for (Index i = 0; i < other.children; ++i) {
          queue.push_back({other.first_child + i, image});
        }
      }
    }
    far[index] = std::move(pairs);
    for (Index i = 0; i < cell.children; ++i) {
      steps.push_back({cell.first_child + i, kept});
    }
    if (cell.is_patch()) {
      balls[cell.first_patch - trees_.sinks.assignment.begin()] = std::move(kept);
    }
  }

  /// A cell pulls in proportion to its size, and is to be no more wrong than a patch.
  [[nodiscard]] bool is_distant(const Node<Real>& sink, const Node<Real>& source, double r) const {
    const double reach = double{sink.radius} + source.radius;
    const double angle = reach / r;
    return angle < rough_angle && r > 2 * std::max(sink.most_softening, source.most_softening) &&
           r > 1e-15 * patch_radius_ &&
           reach * (angle * angle) * (angle * angle) * angle <= patch_radius_;
  }

  const DualTree<Real>& trees_;
  const std::vector<Vec3>& shifts_;
  double patch_radius_;
};

/// Uniform balls, by column, in units in which a float holds any sum.
class BallSum {
 public:
  struct Sums {
    Vec3 acceleration;
    double potential;
    double gradient;  ///< sum m / r^3, with no cancellation.
    double spread;    ///< sum m R^2 / r^4, the scale of the neglected multipoles.
  };

  BallSum(const Vec3& origin, Kernel kernel)
      : origin_(origin), plummer_per_scale_(1 / std::cbrt(central_curvature(kernel))) {}

  template <class Real>
  void add(const Node<Real>& node, const Vec3& shift) {
    const Vec3 offset = node.centre() + shift - origin_;
    const double softening = node.least_softening * plummer_per_scale_;
    const double size = 5.0 / 3 * node.rms_radius * node.rms_radius;
    const std::array values{offset[0],         offset[1], offset[2],
                            double{node.mass}, size,      std::max(size, softening * softening)};
    if (count_ % width == 0) {
      blocks_.emplace_back();
    }
    for (std::size_t c = 0; c < values.size(); ++c) {
      blocks_.back()[c][count_ % width] = static_cast<float>(values[c]);
    }
    ++count_;
  }

  template <class Real>
  [[nodiscard]] double plummer_length(const Node<Real>& leaf) const {
    return leaf.most_softening * plummer_per_scale_;
  }

  /// A leaf's own ball, if it is number `own`, says nothing of the field at its centre.
  template <class Real>
  Sums at(const Node<Real>& leaf, std::size_t own) {
    float unused = 0;
    float& own_mass = own < count_ ? blocks_[own / width][3][own % width] : unused;
    const float mass = std::exchange(own_mass, 0.0F);
    const Sums sums =
        at(leaf.centre() - origin_, std::max<double>(plummer_length(leaf), leaf.radius));
    own_mass = mass;
    return sums;
  }

 private:
  static constexpr std::size_t width = 4;
  using Block = std::array<std::array<float, width>, 6>;

  [[nodiscard]] Sums at(const Vec3& offset, double softening) const {
    const std::array place{static_cast<float>(offset[0]), static_cast<float>(offset[1]),
                           static_cast<float>(offset[2])};
    const auto core = static_cast<float>(std::max(softening * softening, 1e-18));
    Block sums{};
    for (const Block& ball : blocks_) {
#pragma omp simd
      for (std::size_t l = 0; l < width; ++l) {
        const float x = ball[0][l] - place[0];
        const float y = ball[1][l] - place[1];
        const float z = ball[2][l] - place[2];
        const float square = x * x + y * y + z * z + core;
        const float inverse = 1 / std::sqrt(square > ball[5][l] ? square : ball[5][l]);
        const float potential = ball[3][l] * inverse;
        const float gradient = potential * inverse * inverse;
        sums[0][l] += gradient * x;
        sums[1][l] += gradient * y;
        sums[2][l] += gradient * z;
        sums[3][l] += potential;
        sums[4][l] += gradient;
        sums[5][l] += gradient * (ball[4][l] * inverse);
      }
    }
    const auto total = [&](std::size_t c) {
      return std::accumulate(sums[c].begin(), sums[c].end(), 0.0);
    };
    return {{total(0), total(1), total(2)}, total(3), total(4), total(5)};
  }

  Vec3 origin_;
  double plummer_per_scale_;
  std::vector<Block> blocks_;
  std::size_t count_ = 0;
};

template <class Real>
LeafEstimate combine(Index leaf, const Node<Real>& node, double softening,
                     const BallSum::Sums& near, double far_potential,
                     const Vec3& far_acceleration) {
  using namespace calibration;
  const double radius = node.radius;
  // The field changes by about this much across the leaf, and may cancel in a corner.
  const double change = near.gradient * radius;
  const double a = length(near.acceleration + far_acceleration);
  const double core = std::hypot(radius, softening);
  const double own_pull = core > 0 ? node.mass * radius / (core * core * core) : 0;
  const double least =
      a * a / (a + box_change_caution * change) + box_change_share * change +
      std::max((1 - 1 / double{node.population}) * own_pull - smooth_own_pull * change, 0.0);
  const auto finite = [](double value) { return std::isfinite(value) ? value : 0; };
  return {leaf, finite(a), finite(least), finite(near.potential + far_potential),
          finite(0.1 * near.spread)};
}

/// From 0 to 1, by the spread of the leaves' radii.
template <class Real>
double clumpiness(const Forest<Real>& forest, std::span<const Index> leaves) {
  std::array<double, 3> sums{};
  for (const Index leaf : leaves) {
    if (const Node<Real>& node = forest.nodes[leaf]; node.radius > 0) {
      const double size = std::log(node.radius);
      sums = {sums[0] + node.population, sums[1] + node.population * size,
              sums[2] + node.population * size * size};
    }
  }
  const double mean = sums[1] / std::max(sums[0], 1.0);
  const double spread = std::sqrt(std::max(sums[2] / std::max(sums[0], 1.0) - mean * mean, 0.0));
  return std::clamp(spread / calibration::smooth_spread - 1, 0.0, 1.0);
}

PatchEstimate judge(std::vector<LeafEstimate> leaves) {
  if (leaves.empty()) {
    return {};
  }
  std::vector<double> doubts(leaves.size());
  std::ranges::transform(leaves, doubts.begin(), &LeafEstimate::doubt);
  const auto median = doubts.begin() + std::ssize(doubts) / 2;
  std::ranges::nth_element(doubts, median);
  const auto noisy = std::ranges::count_if(leaves, [](const LeafEstimate& leaf) {
    return leaf.acceleration < calibration::trusted_over_doubt * leaf.doubt;
  });
  const bool is_doubtful = 2 * noisy > std::ssize(leaves);
  return {std::move(leaves), *median, is_doubtful};
}

template <class Real>
PatchEstimate estimate_patch(const DualTree<Real>& trees, const LongRange& long_range, Index root,
                             std::span<const Displaced> near) {
  const Forest<Real>& sinks = trees.sinks.forest;
  const bool are_sources = trees.mode != Mode::field;
  BallSum balls(sinks.nodes[root].centre(), trees.rules().kernel);
  std::vector<Index> leaves;
  sinks.for_each_leaf(root, [&](Index leaf) {
    leaves.push_back(leaf);
    if (are_sources) {
      balls.add(sinks.nodes[leaf], {});
    }
  });
  for (const auto [cell, image] : near) {
    if (!are_sources || cell != root || image != 0) {
      balls.add(trees.sources.forest.nodes[cell], long_range.shifts()[image]);
    }
  }

  const LocalField field = long_range.field_in(root, 4);
  std::vector<LeafEstimate> estimates;
  std::array<double, 4 * max_leaf_size> centres{};
  LocalField::Values far;
  for (std::size_t first = 0; first < leaves.size(); first += max_leaf_size) {
    const std::size_t count = std::min(max_leaf_size, leaves.size() - first);
    for (std::size_t i = 0; i < count; ++i) {
      const Vec3 centre = sinks.nodes[leaves[first + i]].centre();
      for (std::size_t k = 0; k < 3; ++k) {
        centres[k * count + i] = centre[k];
      }
    }
    field.evaluate({centres.data(), count}, far);
    for (std::size_t i = 0; i < count; ++i) {
      const Index leaf = leaves[first + i];
      if (const Node<Real>& node = sinks.nodes[leaf]; node.active()) {
        estimates.push_back(combine(
            leaf, node, balls.plummer_length(node),
            balls.at(node, are_sources ? first + i : ~std::size_t{0}), far[i],
            {far[max_leaf_size + i], far[2 * max_leaf_size + i], far[3 * max_leaf_size + i]}));
      }
    }
  }
  const double gain = std::lerp(1.0, calibration::clumpy_gain, clumpiness(sinks, leaves));
  for (LeafEstimate& leaf : estimates) {
    leaf.least *= gain;
  }
  return judge(std::move(estimates));
}

}  // namespace

template <class Real>
std::vector<PatchEstimate> estimate_patches(const Team& team, const DualTree<Real>& trees,
                                            LongRange& long_range) {
  const RoughWalk<Real> walk(team, trees, long_range.shifts());
  long_range.sum_locals(team, trees.sinks.assignment, walk.far);
  std::vector<PatchEstimate> estimates(walk.balls.size());
  team.run(estimates.size(), [&](std::size_t p, std::size_t) {
    estimates[p] =
        estimate_patch(trees, long_range, trees.sinks.forest.patches[p].root, walk.balls[p]);
  });
  return estimates;
}

template std::vector<PatchEstimate> estimate_patches(const Team&, const DualTree<float>&,
                                                     LongRange&);
template std::vector<PatchEstimate> estimate_patches(const Team&, const DualTree<double>&,
                                                     LongRange&);

}  // namespace reactio::detail
