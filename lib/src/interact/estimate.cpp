#include "interact/estimate.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "kernels/calibration.hpp"
#include "kernels/softening.hpp"
#include "tree/summary.hpp"

namespace reactio::detail {
namespace {

/// The leaves of a cell with up to this many bodies share one list of balls.
constexpr double group_population = 4096;
constexpr Index no_cell = ~Index{0};

template <class Real>
Real weight_for(double allowed_error) {
  constexpr double most = sizeof(Real) == sizeof(float) ? 1e30 : 1e200;
  return static_cast<Real>(std::clamp(1 / allowed_error, 1 / most, most));
}

/// How much less than the threshold a cell allows.
template <class Real>
double caution(const Forest<Real>& forest, Index cell) {
  const Node<Real>& node = forest.nodes[cell];
  const auto [flat, is_line] = anisotropy(forest.rules, node, forest.moments_of(cell));
  const double sheet = flat * flat * flat * flat * flat * flat;
  const double leaves = node.population / calibration::typical_leaf;
  return (1 + calibration::sheet_caution * sheet + (is_line ? calibration::line_caution : 0)) *
         std::pow(leaves,
                  leaves > 1 ? calibration::populous_exponent : calibration::sparse_exponent);
}

/// A parent allows no more than any of its children.
template <class Real>
void weigh_parent(Index parent, Forest<Real>& forest) {
  Node<Real>& node = forest.nodes[parent];
  const Cell& cell = forest.cells[parent];
  Real& least = forest.least_acceleration[parent];
  least = std::numeric_limits<Real>::infinity();
  node.acc_weight = node.pot_weight = 0;
  for (std::size_t child = cell.first; child < cell.first + cell.count; ++child) {
    if (forest.nodes[child].active()) {
      least = std::min(least, forest.least_acceleration[child]);
      node.acc_weight = std::max(node.acc_weight, forest.nodes[child].acc_weight);
      node.pot_weight = std::max(node.pot_weight, forest.nodes[child].pot_weight);
    }
  }
  if (node.active()) {
    node.acc_weight = std::max(node.acc_weight, weight_for<Real>(forest.rules.threshold * least /
                                                                 caution(forest, parent)));
  }
}

template <class Real>
class Estimator {
 public:
  Estimator(const TopTree& source_top, const Forest<Real>& sources, Forest<Real>& sinks)
      : top_(source_top),
        sources_(sources),
        sinks_(sinks),
        threshold_(sinks.rules.threshold),
        // The Plummer length that gives the kernel's central force.
        plummer_per_scale_(1 / std::cbrt(central_curvature(sinks.rules.kernel))) {}

  void weigh_patch(Index root, Index patch) {
    own_root_ = &sources_ == &sinks_ ? root : no_cell;
    patch_ = patch;
    weigh(root, false);
  }

 private:
  void weigh(Index cell, bool listed) {
    Node<Real>& node = sinks_.nodes[cell];
    if (!node.active()) {
      return;
    }
    if (!listed && (node.population <= group_population || sinks_.is_leaf(cell))) {
      list_balls(cell);
      listed = true;
    }
    if (sinks_.is_leaf(cell)) {
      const Real least = sinks_.least_acceleration[cell] = static_cast<Real>(estimate(cell));
      node.acc_weight = weight_for<Real>(threshold_ * least / caution(sinks_, cell));
      node.pot_weight = weight_for<Real>(threshold_ * least_potential_);
      Real& most = sinks_.patch_bounds[patch_].leaf_acc_weight;
      most = std::max(most, node.acc_weight);
      return;
    }
    for (Index child = 0; child < sinks_.cells[cell].count; ++child) {
      weigh(static_cast<Index>(sinks_.cells[cell].first) + child, listed);
    }
    weigh_parent(cell, sinks_);
  }

  double estimate(Index leaf) {
    if (sinks_.least_acceleration[leaf] > 0) {
      return sinks_.least_acceleration[leaf];
    }
    sinks_.prefetch_bodies(leaf);  // For their inner pull, below.
    // A leaf's own ball says nothing of the field at its centre.
    // Leaves come in the order of the list, so the search goes on from the last.
    const std::size_t own =
        own_root_ == no_cell
            ? cells_.size()
            : next_own_ = static_cast<std::size_t>(
                  std::find(cells_.begin() + static_cast<std::ptrdiff_t>(next_own_), cells_.end(),
                            leaf) -
                  cells_.begin());
    const Real own_mass = std::exchange(columns_[3][own], Real{0});
    const Node<Real>& node = sinks_.nodes[leaf];
    const RoughField field = field_at(
        node.centre(), std::max<double>(node.most_softening * plummer_per_scale_, node.radius));
    columns_[3][own] = own_mass;

    // The field changes by about this much across the leaf, and may cancel in a corner. The
    // balls are wrong by as much, so an estimate that is no larger says little.
    const double change = field.gradient * node.radius;
    const double a = field.acceleration;
    using namespace calibration;
    double least = std::max(a / (1 + change_caution * (change / a) * (change / a)),
                            least_change_share * change);
    least =
        std::max(least, least_inner_pull(leaf, inner_pull_margin * (a + change)) - (a + change));
    return std::isfinite(least) ? least : 0;
  }

  /// The least pull of the leaf on one of its own bodies, if that is above `floor`, as it is where
  /// all are in binaries. Otherwise 0, which the first body mostly shows.
  [[nodiscard]] double least_inner_pull(Index leaf, double floor) const {
    const BodyRun<Real> bodies = sinks_.run(leaf, nullptr);
    double least = std::numeric_limits<double>::infinity();
    for (std::size_t body = 0; body < bodies.count && least > floor; ++body) {
      least = std::min(
          least, own_root_ == no_cell ? 0 : sinks_.kernels.inner_pull(sinks_.rules, bodies, body));
    }
    return least > floor && std::isfinite(least) ? least : 0;
  }

  [[nodiscard]] RoughField field_at(const Vec3& place, double softening) const {
    const Balls<Real> balls{columns_[0].data(), columns_[1].data(), columns_[2].data(),
                            columns_[3].data(), columns_[4].data(), cells_.size()};
    return sinks_.kernels.rough_field(balls, offset_of(place), static_cast<Real>(softening));
  }

  [[nodiscard]] std::array<Real, 3> offset_of(const Vec3& place) const {
    return {static_cast<Real>(place[0] - origin_[0]), static_cast<Real>(place[1] - origin_[1]),
            static_cast<Real>(place[2] - origin_[2])};
  }

  void list_balls(Index group) {
    const Node<Real>& node = sinks_.nodes[group];
    origin_ = node.centre();
    for (std::size_t k = 0; k < 3; ++k) {
      box_.low[k] = std::max(sinks_.boxes[patch_].low[k], origin_[k] - node.radius);
      box_.high[k] = std::min(sinks_.boxes[patch_].high[k], origin_[k] + node.radius);
    }
    cells_.clear();
    next_own_ = 0;
    choose_balls(0);
    for (std::vector<Real>& column : columns_) {
      column.assign(cells_.size() + sinks_.kernels.lanes, 0);
    }
    for (std::size_t i = 0; i < cells_.size(); ++i) {
      const Node<Real>& ball = sources_.nodes[cells_[i]];
      const auto offset = offset_of(ball.centre());
      const double softening = ball.least_softening * plummer_per_scale_;
      for (std::size_t k = 0; k < 3; ++k) {
        columns_[k][i] = offset[k];
      }
      columns_[3][i] = ball.mass;
      columns_[4][i] = static_cast<Real>(
          std::max(5.0 / 3 * ball.rms_radius * ball.rms_radius, softening * softening));
    }
    const double potential = field_at(origin_, double{node.radius} + node.most_softening).potential;
    least_potential_ = std::isfinite(potential) ? potential : 0;
  }

  void choose_balls(Index index) {
    const Node<Real>& node = sources_.nodes[index];
    const bool foreign_patch =
        index < top_.cells.size() && top_.cells[index].is_patch() && index != own_root_;
    if (foreign_patch || node.is_leaf() ||
        box_.distance_to(node.centre()) > calibration::ball_distance * node.radius) {
      cells_.push_back(index);
      return;
    }
    for (Index child = 0; child < sources_.cells[index].count; ++child) {
      choose_balls(static_cast<Index>(sources_.cells[index].first) + child);
    }
  }

  const TopTree& top_;
  const Forest<Real>& sources_;
  Forest<Real>& sinks_;
  double threshold_;
  double plummer_per_scale_;

  Index own_root_ = 0;
  Index patch_ = 0;

  // The present group.
  Vec3 origin_{};
  Box box_;
  double least_potential_ = 0;
  std::vector<Index> cells_;
  std::size_t next_own_ = 0;
  std::array<std::vector<Real>, 5> columns_;
};

}  // namespace

template <class Real>
void weigh_patches(const Team& team, const Assignment& assignment, const TopTree& source_top,
                   const Forest<Real>& sources, Forest<Real>& sinks) {
  PerThread<Estimator<Real>> estimators(team);
  team.run(sinks.patches.size(), [&](std::size_t p, std::size_t thread) {
    estimators.of(thread, source_top, sources, sinks)
        .weigh_patch(sinks.patches[p].root, assignment.begin() + static_cast<Index>(p));
  });
}

template <class Real>
void weigh_top(const TopTree& top, Forest<Real>& forest) {
  for (auto i = static_cast<Index>(top.cells.size()); i-- > 0;) {
    if (!top.cells[i].is_patch()) {
      weigh_parent(i, forest);
    }
  }
}

template void weigh_patches(const Team&, const Assignment&, const TopTree&, const Forest<float>&,
                            Forest<float>&);
template void weigh_patches(const Team&, const Assignment&, const TopTree&, const Forest<double>&,
                            Forest<double>&);
template void weigh_top(const TopTree&, Forest<float>&);
template void weigh_top(const TopTree&, Forest<double>&);

}  // namespace reactio::detail
