#include "interact/collect.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <optional>

#include "kernels/softening.hpp"
#include "periodic/long_range.hpp"

namespace reactio::detail {
namespace {

template <class Real>
void l2l(Forest<Real>& forest, Index parent) {
  const Cell& cell = forest.cells[parent];
  forest.kernels.expansions.l2l(forest.nodes[parent], &forest.sums[cell.locals_at],
                                &forest.nodes[cell.first], cell.count,
                                &forest.sums[forest.cells[cell.first].locals_at]);
}

template <class Real, std::size_t Columns>
class Collector {
 public:
  using Row = std::array<Real, Columns>;

  NetForce collect_patch(const DualTree<Real>& trees, const LocalPatch& patch,
                         std::span<const Segment> segments) {
    Forest<Real>& forest = trees.sinks.forest;
    const bool twins_interact = trees.mode != Mode::field;
    if (trees.long_range != nullptr) {
      long_range_ = trees.long_range->field_in(patch.root, Columns);
    }
    rows_.clear();
    Row* rows = segments.size() == 1 ? reinterpret_cast<Row*>(segments[0].results)
                                     : rows_.extend(patch.records);
    const Index* next = &forest.records[patch.first_record];
    net_force_ = {};
    descend(forest, patch.root, next, next + patch.records, rows);
    for (const Twin& twin : patch.twins) {
      if (twin.softening > 0 && twins_interact) {
        add_twin(forest.rules.kernel, twin, rows[twin.record]);
      }
    }
    note_largest({rows, patch.records});
    for (std::size_t s = 0; segments.size() > 1 && s < segments.size(); ++s) {
      std::memcpy(segments[s].results, rows, segments[s].count * sizeof(Row));
      rows += segments[s].count;
    }
    return net_force_;
  }

  void add_to(Collected& collected) const {
    for (std::size_t c = 0; c < Columns; ++c) {
      double& largest = collected.largest[c == 0 ? 0 : c < 4 ? 1 : 2];
      largest = std::max<double>(largest, poison_[c] == 0 ? largest_[c] : infinity);
    }
  }

 private:
  static constexpr Real infinity = std::numeric_limits<Real>::infinity();

  void descend(Forest<Real>& forest, Index index, const Index*& next, const Index* end, Row* rows) {
    const Cell& cell = forest.cells[index];
    const bool active = forest.nodes[index].active();
    if (!forest.is_leaf(index)) {
      if (active) {
        prefetch_leaves_of(forest, cell);
        l2l(forest, index);
      }
      for (Index i = 0; i < cell.count; ++i) {
        descend(forest, static_cast<Index>(cell.first) + i, next, end, rows);
      }
      return;
    }
    Real* field = &forest.sums[cell.field_at];
    const std::size_t stride = forest.kernels.field_stride(cell.count);
    if (active) {
      forest.kernels.expansions.l2p(forest.rules, forest.nodes[index], &forest.sums[cell.locals_at],
                                    forest.run(index, field));
      if (long_range_) {
        add_long_range(forest.run(index, field), stride);
      }
      forest.kernels.add_forces(forest.run(index, field), net_force_);
    }
    for (std::size_t body = 0; body < cell.count; ++body) {
      Row row{};
      for (std::size_t c = 0; active && c < Columns; ++c) {
        row[c] = field[c * stride + body];
      }
      do {
        rows[*next++ & ~merged] = row;
      } while (next != end && (*next & merged) != 0);
    }
  }

  static void prefetch_leaves_of(const Forest<Real>& forest, const Cell& parent) {
    for (Index i = 0; i < parent.count; ++i) {
      const Index child = static_cast<Index>(parent.first) + i;
      if (forest.is_leaf(child) && forest.nodes[child].active()) {
        const Cell& leaf = forest.cells[child];
        forest.prefetch_bodies(child);
        prefetch_range(&forest.sums[leaf.field_at],
                       Columns * forest.kernels.field_stride(leaf.count));
      }
    }
  }

  void add_long_range(BodyRun<Real> bodies, std::size_t stride) const {
    LocalField::Values values;
    long_range_->evaluate({bodies.columns, bodies.count}, values);
    for (std::size_t c = 0; c < Columns; ++c) {
      Real* column = bodies.field + c * stride;
#pragma omp simd
      for (std::size_t i = 0; i < bodies.count; ++i) {
        column[i] = static_cast<Real>(column[i] + values[c * max_leaf_size + i]);
      }
    }
  }

  /// Softened bodies at one point exert no force, but share a potential and a tide.
  static void add_twin(Kernel kernel, const Twin& twin, Row& row) {
    const double h = twin.softening;
    row[0] += static_cast<Real>(twin.others_mass * scale_per_length(kernel) / h);
    if constexpr (Columns > 4) {
      for (const std::size_t diagonal : {4, 7, 9}) {
        row[diagonal] -=
            static_cast<Real>(twin.others_mass * central_curvature(kernel) / (h * h * h));
      }
    }
  }

  void note_largest(std::span<const Row> rows) {
    Row largest = largest_;
    Row poison = poison_;
    for (const Row& row : rows) {
#pragma omp simd
      for (std::size_t c = 0; c < Columns; ++c) {
        const Real size = std::abs(row[c]);
        largest[c] = largest[c] > size ? largest[c] : size;
        poison[c] += size * 0;
      }
    }
    largest_ = largest;
    poison_ = poison;
  }

  std::optional<LocalField> long_range_;
  Buffer<Row> rows_;
  NetForce net_force_{};
  Row largest_{};
  Row poison_{};  ///< Zero, until a result is not finite.
};

template <class Real, std::size_t Columns>
Collected collect_patches(const Team& team, const DualTree<Real>& trees,
                          std::span<const std::vector<Segment>> segments) {
  const Forest<Real>& forest = trees.sinks.forest;
  const bool twins_interact = trees.mode != Mode::field;
  PerThread<Collector<Real, Columns>> collectors(team);
  Collected collected;
  collected.net_force.resize(forest.patches.size());
  team.run(forest.patches.size(), [&](std::size_t p, std::size_t thread) {
    const LocalPatch& patch = forest.patches[p];
    if (forest.nodes[patch.root].active()) {
      collected.net_force[p] = collectors[thread].collect_patch(trees, patch, segments[p]);
    }
  });
  collectors.for_each([&](const auto& collector) { collector.add_to(collected); });
  for (const LocalPatch& patch : forest.patches) {
    for (const Twin& twin : patch.twins) {
      collected.coincident_bodies += twins_interact && twin.softening == 0 ? 1 : 0;
    }
  }
  return collected;
}

}  // namespace

template <class Real>
Collected collect(const Team& team, const DualTree<Real>& trees,
                  std::span<const std::vector<Segment>> segments) {
  const TreeView<Real>& sinks = trees.sinks;
  Forest<Real>& forest = sinks.forest;
  for (Index i = 0; i < sinks.top.cells.size(); ++i) {
    const TopCell& cell = sinks.top.cells[i];
    if (!cell.is_patch() && sinks.assignment.holds(cell)) {
      l2l(forest, i);
    }
  }
  return forest.rules.tidal ? collect_patches<Real, 10>(team, trees, segments)
                            : collect_patches<Real, 4>(team, trees, segments);
}

template <class Real>
void subtract_acceleration(const Rules& rules, const Vec3& acceleration,
                           std::span<const std::vector<Segment>> segments) {
  for (const std::vector<Segment>& of_patch : segments) {
    for (const Segment& segment : of_patch) {
      auto* row = reinterpret_cast<Real*>(segment.results);
      for (std::size_t i = 0; i < segment.count; ++i, row += rules.field_columns()) {
        for (std::size_t k = 0; k < 3; ++k) {
          row[1 + k] = static_cast<Real>(row[1 + k] - acceleration[k]);
        }
      }
    }
  }
}

template void subtract_acceleration<float>(const Rules&, const Vec3&,
                                           std::span<const std::vector<Segment>>);
template void subtract_acceleration<double>(const Rules&, const Vec3&,
                                            std::span<const std::vector<Segment>>);
template Collected collect(const Team&, const DualTree<float>&,
                           std::span<const std::vector<Segment>>);
template Collected collect(const Team&, const DualTree<double>&,
                           std::span<const std::vector<Segment>>);

}  // namespace reactio::detail
