// One rank's view of the global tree, in flat arrays indexed by cell.
//
// First come the top cells, in the top tree's order; a patch's root is one of them. Then the
// subtrees of this rank's patches; then the boundary cells that other ranks lent. Siblings always
// lie side by side, after their parent.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "kernels/kernels.hpp"
#include "reactio/error.hpp"
#include "tree/keys.hpp"

namespace reactio::detail {

struct Cell {
  std::size_t first;      ///< The first child, or where a leaf's columns start in `bodies`.
  std::size_t locals_at;  ///< Where its locals lie in the owner's `sums`.
  std::size_t field_at;   ///< The same for a leaf's field.
  Index count;            ///< Of children or bodies; 0 if they are not on this rank.
  Index account;          ///< The top cell that it is, or that its patch is.
};

/// A body that shares its place with others. They are one body in the tree.
struct Twin {
  Index record;
  double others_mass;
  double softening;
};

/// Marks, in `Forest::records`, a record that was merged into the body before it.
inline constexpr Index merged = Index{1} << 31;

/// How far other ranks' tasks may go into a cell.
enum class Exposure : std::uint8_t { none, met, opened };

struct LocalPatch {
  Index root = 0;
  Index first_cell = 0;  ///< Of those below the root.
  Index cells = 0;
  std::size_t first_record = 0;
  std::size_t records = 0;
  std::size_t first_sum = 0;
  std::size_t sums = 0;
  std::vector<Twin> twins;
};

template <class Real>
struct Forest {
  Rules rules;
  Kernels<Real> kernels{};
  bool all_active = false;

  Buffer<Node<Real>> nodes;
  Buffer<Cell> cells;
  Buffer<Real> moments;
  Buffer<double> bodies;

  // For every rank's patches.
  Buffer<Box> boxes;
  Buffer<PatchBounds<Real>> patch_bounds;

  // For this rank's patches alone.
  std::vector<LocalPatch> patches;
  Buffer<Index> records;  ///< In tree order, each body's number within its patch's records.
  Buffer<Real> least_acceleration;  ///< By cell: the least |a| in it, or 0 while unknown.
  Buffer<BodyMask> active_bodies;   ///< By leaf.
  Buffer<Exposure> exposure;        ///< By cell. Top cells count as opened.
  Buffer<Real> sums;          ///< The locals of the top cells; then by patch, locals and fields.
  std::size_t own_cells = 0;  ///< The sizes of the arrays without boundary cells.
  std::size_t own_bodies = 0;

  [[nodiscard]] bool is_leaf(Index cell) const { return nodes[cell].is_leaf(); }

  [[nodiscard]] Real* moments_of(std::size_t cell) {
    return moments.data() + cell * kernels.expansions.moment_stride;
  }
  [[nodiscard]] const Real* moments_of(std::size_t cell) const {
    return moments.data() + cell * kernels.expansions.moment_stride;
  }
  [[nodiscard]] CellArrays<Real> arrays() const {
    return {nodes.data(), moments.data(), kernels.expansions.moment_stride};
  }

  /// A cell whose children or bodies are about to be used.
  [[nodiscard]] const Cell& open(Index cell) const {
    if (cells[cell].count == 0) {
      throw Error(ErrorKind::internal, "the walk met a cell that its owner had pruned");
    }
    return cells[cell];
  }

  [[nodiscard]] BodyRun<Real> run(Index leaf, Real* field) const {
    const Cell& cell = open(leaf);
    return {bodies.data() + cell.first, field, cell.count};
  }

  void prefetch_bodies(Index leaf) const {
    prefetch_range(bodies.data() + cells[leaf].first, rules.body_columns() * cells[leaf].count);
  }

  [[nodiscard]] Vec3 position(Index leaf, std::size_t body) const {
    return {column(leaf, 0)[body], column(leaf, 1)[body], column(leaf, 2)[body]};
  }
  [[nodiscard]] double softening(Index leaf, std::size_t body) const {
    return rules.softening_varies ? column(leaf, 4)[body] : rules.softening;
  }
  [[nodiscard]] const double* column(Index leaf, std::size_t c) const {
    return &bodies[cells[leaf].first + c * cells[leaf].count];
  }

  [[nodiscard]] std::size_t field_length(std::size_t count) const {
    return kernels.field_stride(count) * rules.field_columns();
  }

  /// An order of the leaves that, unlike their indices, is the same on any layout.
  [[nodiscard]] bool precedes(Index a, Index b) const {
    return std::pair(cells[a].account, cells[a].field_at) <
           std::pair(cells[b].account, cells[b].field_at);
  }

  /// Visits the leaves under a cell of this rank, in tree order.
  template <class Visit>
  void for_each_leaf(Index cell, const Visit& visit) const {
    if (is_leaf(cell)) {
      visit(cell);
      return;
    }
    for (Index child = 0; child < cells[cell].count; ++child) {
      for_each_leaf(static_cast<Index>(cells[cell].first) + child, visit);
    }
  }

  [[nodiscard]] std::size_t bytes() const {
    return bytes_of(nodes, cells, moments, bodies, boxes, patch_bounds, records, least_acceleration,
                    active_bodies, exposure, sums);
  }
};

}  // namespace reactio::detail
