// The table through which the rest of the library calls the kernels of one vector target.
#pragma once

#include <string>
#include <vector>

#include "kernels/operands.hpp"
#include "kernels/patch_bounds.hpp"

namespace reactio::detail {

/// How `classify` treats a sink's partners.
struct Pairing {
  bool graded = false;  ///< If not, all well-separated ones have grade 0.
  bool mutual = true;   ///< If not, they take no results, and so ask for no accuracy.
};

/// Where `classify` appends each partner. Every list needs room for a whole vector more.
struct ListEnds {
  std::array<Index*, grades> far;  ///< Well separated, by grade.
  Index* near;                     ///< Two leaves of like size.
  Index* open_sink;                ///< The sink must be split.
  Index* open_partner;             ///< The partner must be split.
};

/// Some bodies of a split leaf before a cell.
struct Meeting {
  BodyMask chosen;
  Index cell;
  Index grade = 0;   ///< The cheapest that serves all of `far`.
  BodyMask far = 0;  ///< Those of the chosen that are well separated from the cell.
};

/// Uniform balls, by column, for a rough estimate of the field. Padded with massless ones.
template <class Real>
struct Balls {
  const Real *x, *y, *z, *mass, *radius_squared;
  std::size_t count;
};

struct RoughField {
  double acceleration;
  double potential;
  double gradient;  ///< sum m / r^3, with no cancellation.
};

struct LeafExtent {
  Vec3 low, high;
  Vec3 moment;  ///< sum m (x - x of the first body).
  double mass;
};

/// About a centre.
struct LeafSpread {
  double furthest_square;
  double second_moment;  ///< sum m |x - centre|^2.
};

/// sum m a, and then sum m |a|.
using NetForce = std::array<double, 4>;

template <class Real>
struct Kernels {
  std::size_t lanes;
  /// Sorts the partners of a sink, dropping pairs in which nothing is active.
  void (*classify)(const Rules&, const Node<Real>& sink, const Node<Real>* nodes,
                   std::span<const Index> partners, Pairing, ListEnds& ends);
  /// Fills in `far` and `grade` of each meeting.
  void (*classify_bodies)(const Rules&, SplitLeaf<Real> leaf, const Node<Real>* nodes,
                          std::span<Meeting> meetings, bool cells_take_results);
  /// Writes the patches whose tasks may open the cell, and returns their end. There must be room
  /// for a vector more.
  Index* (*openers)(const Rules&, const Node<Real>& cell, const Visitors<Real>&, Index* patches);
  void (*p2p)(const Rules&, const NearField<Real>&, Buffer<std::byte>& scratch);
  void (*probe_p2p)(const Rules&, Probe<Real>&, std::span<const BodyRun<Real>> leaves);
  /// |a| of one body from the rest of its leaf.
  double (*inner_pull)(const Rules&, BodyRun<Real> leaf, std::size_t body);
  /// sums[i] += values[i], for a multiple of four values.
  void (*add)(const Real* values, std::size_t count, Real* sums);
  RoughField (*rough_field)(const Balls<Real>&, const std::array<Real, 3>& at, Real softening);
  LeafExtent (*leaf_extent)(const double* columns, std::size_t count);
  LeafSpread (*leaf_spread)(const double* columns, std::size_t count, const Vec3& centre);
  void (*add_forces)(BodyRun<Real> bodies, NetForce& net);
  ExpansionKernels<Real> expansions;  ///< For whole records.
  std::array<ExpansionKernels<Real>, grades> by_grade;

  /// The length of one column of a leaf's field.
  [[nodiscard]] std::size_t field_stride(std::size_t count) const {
    return (count + lanes - 1) & ~(lanes - 1);
  }
};

/// The targets that this build and this processor both have, the best and lowest first.
std::vector<Target> available_targets();
std::string target_name(Target target);
/// Of sixteen floats.
bool has_wide_vectors(Target target);

template <class Real>
Kernels<Real> select_kernels(Target target, const Rules& rules);

}  // namespace reactio::detail
