#include "periodic/pilot.hpp"

#include <algorithm>
#include <limits>

namespace reactio::detail {
namespace {

template <class Real>
void add_pilot_leaves(const Forest<Real>& forest, Index cell, double group,
                      std::span<const LeafEstimate> estimates, std::vector<PilotLeaf>& pilots) {
  const Node<Real>& node = forest.nodes[cell];
  if (node.population > group && !node.is_leaf()) {
    for (Index i = 0; i < forest.cells[cell].count; ++i) {
      add_pilot_leaves(forest, static_cast<Index>(forest.cells[cell].first) + i, group, estimates,
                       pilots);
    }
    return;
  }
  const std::size_t begin = pilots.empty() ? 0 : pilots.back().end;
  PilotLeaf pilot{0, begin, begin};
  double nearest = std::numeric_limits<double>::infinity();
  forest.for_each_leaf(cell, [&](Index leaf) {
    if (pilot.end < estimates.size() && estimates[pilot.end].leaf == leaf) {
      ++pilot.end;
      const double distance = length(forest.nodes[leaf].centre() - node.centre());
      pilot.leaf = distance < nearest ? leaf : pilot.leaf;
      nearest = std::min(nearest, distance);
    }
  });
  if (pilot.end > begin) {
    pilots.push_back(pilot);
  }
}

}  // namespace

template <class Real>
std::vector<PilotLeaf> choose_pilot_leaves(const Forest<Real>& forest, Index root, double group,
                                           std::span<const LeafEstimate> estimates) {
  std::vector<PilotLeaf> pilots;
  add_pilot_leaves(forest, root, group, estimates, pilots);
  return pilots;
}

template <class Real>
Measured measure(const Forest<Real>& forest, Index leaf) {
  const Cell& cell = forest.cells[leaf];
  const Real* field = &forest.sums[cell.field_at];
  const std::size_t stride = forest.kernels.field_stride(cell.count);
  double least = std::numeric_limits<double>::infinity();
  double square = 0;
  for (std::size_t i = 0; i < cell.count; ++i) {
    least =
        std::min(least, length({field[stride + i], field[2 * stride + i], field[3 * stride + i]}));
    square += double{field[i]} * field[i];
  }
  // An overflow is for the full evaluation to report.
  return std::isfinite(least + square) ? Measured{least, std::sqrt(square / cell.count)}
                                       : Measured{};
}

template std::vector<PilotLeaf> choose_pilot_leaves(const Forest<float>&, Index, double,
                                                    std::span<const LeafEstimate>);
template std::vector<PilotLeaf> choose_pilot_leaves(const Forest<double>&, Index, double,
                                                    std::span<const LeafEstimate>);
template Measured measure(const Forest<float>&, Index);
template Measured measure(const Forest<double>&, Index);

}  // namespace reactio::detail
