// What the vector kernels work on.
//
// Kernels compute psi = sum m g(r) = -Phi / G and its derivatives. `Real` is the precision of the
// interactions; positions are always double. Expansions are stored free of their cell's size r, so
// that no order leaves the range of a float:
//   moment n = sum m (x / r)^n / n!   for 2 <= |n| < order (the dipole is zero),
//   local  n = r^(|n| - 2) d^n psi    for 2 <= |n| <= order, and d^n psi itself below that.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>

#include "reactio/options.hpp"
#include "support/buffer.hpp"

namespace reactio::detail {

using Index = std::uint32_t;
using Vec3 = std::array<double, 3>;
/// Bit i stands for a leaf's body i.
using BodyMask = std::uint64_t;

constexpr Vec3 operator+(const Vec3& a, const Vec3& b) {
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}
constexpr Vec3 operator-(const Vec3& a, const Vec3& b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}
constexpr Vec3 operator-(const Vec3& a) { return {-a[0], -a[1], -a[2]}; }
inline double length(const Vec3& a) { return std::sqrt(a[0] * a[0] + a[1] * a[1] + a[2] * a[2]); }

inline constexpr std::size_t max_leaf_size = 64;
inline constexpr std::size_t max_children = 16;
inline constexpr std::size_t most_lanes = 16;

/// Well-separated pairs are graded by the cheapest expansion that serves them. Grade 0 is of the
/// full order, with any softening. The others are Newtonian: of the full order, and then of lower
/// ones.
inline constexpr std::size_t grades = 4;

constexpr BodyMask all_of(std::size_t count) {
  return count == max_leaf_size ? ~BodyMask{0} : (BodyMask{1} << count) - 1;
}

inline constexpr int plain_leaf = 1;
/// Floats cannot resolve what is left of the forces on a line.
inline constexpr int leaf_on_a_line = 2;

/// A cell as the criterion sees it. Kernels load it four members at a time, so their order matters.
template <class Real>
struct Node {
  std::array<Real, 3> high;  ///< The centre of mass is high + low.
  Real radius;               ///< Encloses all bodies.
  std::array<Real, 3> low;
  Real mass;
  Real roughness;   ///< In [0, 1]: how strong the neglected multipoles are, for this radius.
  Real acc_weight;  ///< 1 / (the error in |a| allowed to one interaction); 0 if nothing is active.
  Real pot_weight;  ///< The same for the potential.
  Real kind;        ///< `plain_leaf`, `leaf_on_a_line`, or 0 for any other cell.
  Real least_softening;
  Real most_softening;
  Real rms_radius;
  Real population;

  [[nodiscard]] Vec3 centre() const {
    return {double{high[0]} + low[0], double{high[1]} + low[1], double{high[2]} + low[2]};
  }
  void set_centre(const Vec3& centre) {
    for (std::size_t k = 0; k < 3; ++k) {
      // Volatile, so that no optimiser folds the conversion there and back.
      const volatile Real rounded = static_cast<Real>(centre[k]);
      high[k] = rounded;
      low[k] = static_cast<Real>(centre[k] - high[k]);
    }
  }
  [[nodiscard]] Node moved_by(const Vec3& shift) const {
    Node moved = *this;
    if (shift != Vec3{}) {
      moved.set_centre(centre() + shift);
    }
    return moved;
  }
  [[nodiscard]] bool is_leaf() const { return kind > 0; }
  [[nodiscard]] bool active() const { return acc_weight > 0; }
};

/// A leaf's bodies: `count` x's, then the y's, z's, masses and, if they vary, softening scales.
/// Their field has columns psi, ax, ay, az and perhaps the tidal tensor, each padded to whole
/// vectors whose spare lanes hold junk. It is null where no result is wanted.
template <class Real>
struct BodyRun {
  const double* columns;
  Real* field;
  std::size_t count;
};

/// What is constant over an evaluation.
struct Rules {
  int order = 0;
  Kernel kernel = Kernel::plummer;
  bool softened = false;          ///< If not, records have no traces; see tables.hpp.
  bool softening_varies = false;  ///< Bodies carry their own scale h.
  double softening = 0;           ///< Otherwise, this is h.
  bool tidal = false;
  bool error_controlled = false;  ///< Else the opening angle alone decides.
  double threshold = 0;   ///< The share of a leaf's |a| that one interaction may be wrong by.
  double theta = 0;       ///< The largest opening angle; 0 accepts nothing.
  int order_step = 0;     ///< From one Newtonian grade to the next; 0 keeps them at the full order.
  double pair_error = 0;  ///< The relative rounding error allowed to a body-body force.

  [[nodiscard]] int order_of(std::size_t grade) const {
    return std::max(order - (grade > 1 ? static_cast<int>(grade - 1) * order_step : 0), min_order);
  }
  [[nodiscard]] std::size_t body_columns() const { return softening_varies ? 5 : 4; }
  [[nodiscard]] std::size_t field_columns() const { return tidal ? 10 : 4; }
};

/// Cells by index: node i has its moments at moments + i * moment_stride.
template <class Real>
struct CellArrays {
  const Node<Real>* nodes;
  const Real* moments;
  std::size_t moment_stride;
};

/// One cell in an interaction. `locals` is null where no result is wanted.
template <class Real>
struct CellRef {
  const Node<Real>& node;
  const Real* moments;
  Real* locals;
};

/// A leaf whose bodies meet cells one by one, as nodes of no size.
template <class Real>
struct SplitLeaf {
  const Node<Real>& node;
  BodyRun<Real> bodies;
  Vec3 shift{};  ///< Of the cells, to the image that the bodies meet.
};

/// One body whose acceleration is summed on its own, in fixed point: in whatever order and on
/// whichever ranks the terms are added, the bits are the same.
template <class Real>
struct Probe {
  Node<Real> node;  ///< Of no size and no mass.
  Vec3 position;
  Real per_quantum;
  std::array<std::uint64_t, 3> pull{};  ///< In quanta, in two's complement.
};

/// The kernels of one order.
template <class Real>
struct ExpansionKernels {
  std::size_t moment_stride;
  std::size_t local_stride;
  void (*p2m)(const Node<Real>& leaf, BodyRun<Real> bodies, Real* moments);
  /// From `count` children that lie side by side.
  void (*m2m)(const Node<Real>& parent, CellArrays<Real> children, std::size_t count,
              Real* moments);
  /// Partner i's reaction is added at reactions + slots[i], unless `reactions` is null. A slot is
  /// padded to whole vectors, and both lists need room for a vector beyond their ends.
  void (*m2l)(const Rules&, CellRef<Real> sink, CellArrays<Real> cells,
              std::span<const Index> partners, Real* reactions, const Index* slots);
  /// Cell i meets the bodies in chosen[i]. Reactions are as above.
  void (*m2p_p2l)(const Rules&, SplitLeaf<Real> leaf, CellArrays<Real> cells,
                  std::span<const Index> partners, const BodyMask* chosen, Real* reactions,
                  const Index* slots);
  /// Adds the parent's expansion to those of `count` children that lie side by side.
  void (*l2l)(const Node<Real>& parent, const Real* locals, const Node<Real>* children,
              std::size_t count, Real* child_locals);
  void (*l2p)(const Rules&, const Node<Real>& leaf, const Real* locals, BodyRun<Real> bodies);
  void (*probe_m2p)(const Rules&, Probe<Real>&, CellArrays<Real> cells,
                    std::span<const Index> partners);
};

/// The chosen bodies of one leaf against whole other leaves, and perhaps against each other.
template <class Real>
struct NearField {
  const Node<Real>& leaf;  ///< Single-precision offsets are taken from its centre.
  BodyRun<Real> sinks;
  BodyMask chosen;
  bool self;
  std::span<const BodyRun<Real>> partners;  ///< All have a field, or none.
  Vec3 shift{};                             ///< Of the partners, to the image that the leaf meets.
};

/// A Highway target bit.
using Target = std::int64_t;

}  // namespace reactio::detail
