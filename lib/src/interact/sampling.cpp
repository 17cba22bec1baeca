#include "interact/sampling.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "kernels/calibration.hpp"

namespace reactio::detail {
namespace {

/// The n-th of a sequence that fills [0, 1) evenly.
double golden_fraction(double n) {
  const double x = n * std::numbers::phi;
  return x - std::floor(x);
}

struct Pick {
  std::size_t body;
  double weight;
};

Pick pick_evenly(BodyMask active, std::size_t ordinal) {
  for (; ordinal > 0; --ordinal) {
    active &= active - 1;
  }
  return {static_cast<std::size_t>(std::countr_zero(active)), 1};
}

template <class Real>
Vec3 acceleration_of(const Forest<Real>& forest, Index leaf, std::size_t body) {
  const Real* field = &forest.sums[forest.cells[leaf].field_at + body];
  const std::size_t stride = forest.kernels.field_stride(forest.cells[leaf].count);
  return {field[stride], field[2 * stride], field[3 * stride]};
}

/// Relative errors are largest far from the centre, and where |a| is least. `draw` is in [0, 1).
template <class Real>
Pick pick_by_risk(const Forest<Real>& forest, Index leaf, double draw) {
  const BodyMask active = forest.active_bodies[leaf];
  const Vec3 centre = forest.nodes[leaf].centre();
  const double radius = forest.nodes[leaf].radius;
  const double least = std::max<double>(forest.least_acceleration[leaf], 1e-300);
  std::array<double, max_leaf_size> importance{};
  double total = 0;
  for (BodyMask rest = active; rest != 0; rest &= rest - 1) {
    const auto body = static_cast<std::size_t>(std::countr_zero(rest));
    const double out = radius > 0 ? length(forest.position(leaf, body) - centre) / radius : 1;
    const double strength = length(acceleration_of(forest, leaf, body)) / least;
    total += importance[body] =
        ((out * out * out) * (out * out * out) + 0.01) / std::clamp(strength, 1e-3, 1e9);
  }
  const double even = 1.0 / std::popcount(active);
  for (BodyMask rest = active;;) {
    const auto body = static_cast<std::size_t>(std::countr_zero(rest));
    const double chance =
        std::lerp(importance[body] / total, even, calibration::even_sampling_share);
    rest &= rest - 1;
    draw -= chance;
    if (draw < 0 || rest == 0) {
      return {body, even / chance};
    }
  }
}

template <class Real>
Sample sample_of(const Forest<Real>& forest, Index leaf, Pick pick) {
  return {forest.position(leaf, pick.body),  acceleration_of(forest, leaf, pick.body),
          forest.softening(leaf, pick.body), pick.weight,
          forest.least_acceleration[leaf],   forest.nodes[leaf].acc_weight,
          forest.nodes[leaf].pot_weight};
}

/// By how much the estimate of |a| was too high, as a leaf's first active body shows.
template <class Real>
double overestimate(const Forest<Real>& forest, Index leaf) {
  const std::size_t first = pick_evenly(forest.active_bodies[leaf], 0).body;
  return forest.least_acceleration[leaf] /
         std::max(length(acceleration_of(forest, leaf, first)), 1e-300);
}

template <class Real>
std::vector<Sample> sample_patch(const Forest<Real>& forest, Index root, Index number,
                                 double spacing, bool doubt_estimates) {
  if (doubt_estimates) {  // Else every leaf would wait for memory in turn.
    forest.for_each_leaf(root, [&](Index leaf) {
      const Cell& cell = forest.cells[leaf];
      const std::size_t stride = forest.kernels.field_stride(cell.count);
      for (std::size_t k = 1; forest.active_bodies[leaf] != 0 && k <= 3; ++k) {
        __builtin_prefetch(&forest.sums[cell.field_at + k * stride]);
      }
    });
  }
  std::vector<Sample> samples;
  double next = golden_fraction(number + 0.5) * spacing;  // Counted in active bodies.
  forest.for_each_leaf(root, [&](Index leaf) {
    const BodyMask active = forest.active_bodies[leaf];
    if (active == 0) {
      return;
    }
    const double most_density = std::clamp(spacing / calibration::least_uneven_spacing, 1.0,
                                           calibration::most_sample_density);
    const double density =
        doubt_estimates ? std::clamp(overestimate(forest, leaf), 1.0, most_density) : 1;
    const double extent = std::popcount(active) * density;
    while (next < extent) {
      const double draw =
          golden_fraction(std::numbers::e * number + static_cast<double>(samples.size()));
      const Pick pick = spacing < calibration::least_uneven_spacing
                            ? pick_evenly(active, static_cast<std::size_t>(next))
                            : pick_by_risk(forest, leaf, draw);
      samples.push_back(sample_of(forest, leaf, {pick.body, pick.weight / density}));
      next += spacing;
    }
    next -= extent;
  });
  return samples;
}

}  // namespace

template <class Real>
std::vector<Sample> choose_samples(const Team& team, const TreeView<Real>& tree, double spacing,
                                   bool doubt_estimates) {
  std::vector<std::vector<Sample>> by_patch(tree.assignment.owned());
  team.run(by_patch.size(), [&](std::size_t p, std::size_t) {
    by_patch[p] =
        sample_patch(tree.forest, tree.forest.patches[p].root,
                     tree.assignment.begin() + static_cast<Index>(p), spacing, doubt_estimates);
  });
  std::vector<Sample> samples;
  for (const std::vector<Sample>& more : by_patch) {
    samples.insert(samples.end(), more.begin(), more.end());
  }
  return samples;
}

ErrorEstimate summarise_errors(std::span<WeighedError> errors) {
  if (errors.empty()) {
    return {};
  }
  std::ranges::stable_sort(errors, std::greater(), &WeighedError::error);
  double total_weight = 0;
  double total_error = 0;
  for (const auto& [error, weight] : errors) {
    total_weight += weight;
    total_error += weight * error;
  }
  double percentile = 1;
  std::size_t next = 0;
  double above = errors[0].weight;
  for (const double share : calibration::tail_shares) {
    while (above <= share * total_weight) {
      above += errors[++next].weight;
    }
    percentile *= std::pow(errors[next].error, 1.0 / calibration::tail_shares.size());
  }
  return {errors.size(), total_error / total_weight, std::min(percentile, errors[0].error),
          errors[0].error};
}

template std::vector<Sample> choose_samples(const Team&, const TreeView<float>&, double, bool);
template std::vector<Sample> choose_samples(const Team&, const TreeView<double>&, double, bool);

}  // namespace reactio::detail
