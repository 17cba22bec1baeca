#include "tree/summary.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "kernels/calibration.hpp"

namespace reactio::detail {
namespace {

double distance_squared(const Vec3& a, const Vec3& b) {
  return (a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]) +
         (a[2] - b[2]) * (a[2] - b[2]);
}

/// `moment` is sum m (x - anchor). Massless cells are centred on their box.
template <class Real>
void set_centre(Node<Real>& node, const Box& box, double mass, const Vec3& anchor,
                const Vec3& moment) {
  node.mass = static_cast<Real>(mass);
  const double inverse = mass > 0 ? 1 / mass : 0;
  Vec3 centre{};
  for (std::size_t k = 0; k < 3; ++k) {
    centre[k] = mass > 0 ? std::clamp(anchor[k] + moment[k] * inverse, box.low[k], box.high[k])
                         : (box.low[k] + box.high[k]) / 2;
  }
  node.set_centre(centre);
}

/// `second` is sum m |x - centre|^2.
template <class Real>
void set_radii(Node<Real>& node, double radius, double second) {
  node.radius = static_cast<Real>(radius * (1 + 2 * std::numeric_limits<Real>::epsilon()));
  node.rms_radius = static_cast<Real>(node.mass > 0 ? std::sqrt(second / node.mass) : 0);
}

/// The second moments per unit mass, in units of the radius.
struct Shape {
  double trace = 0;
  Vec3 diagonal{};  ///< Of the traceless part.
  Vec3 off_diagonal{};

  [[nodiscard]] double quadrupole() const {
    return std::sqrt(1.5 * distance_squared(diagonal, {}) + 3 * distance_squared(off_diagonal, {}));
  }
};

template <class Real>
Shape shape_of(const Rules& rules, const Node<Real>& node, const Real* moments) {
  Shape shape;
  if (!(node.mass > 0 && node.radius > 0)) {
    return shape;
  }
  const double rms = double{node.rms_radius} / node.radius;
  shape.trace = rms * rms;
  if (rules.order == 2) {  // No quadrupole is kept: assume a sheet.
    shape.diagonal = {shape.trace / 6, shape.trace / 6, -shape.trace / 3};
    return shape;
  }
  const double unit = 1.0 / node.mass;
  const Vec3 diagonal{moments[0], moments[3], 0};
  const double mean = (diagonal[0] + diagonal[1] + diagonal[2]) / 3;
  shape.diagonal = {2 * unit * (diagonal[0] - mean), 2 * unit * (diagonal[1] - mean),
                    2 * unit * (diagonal[2] - mean)};
  shape.off_diagonal = {unit * moments[1], unit * moments[2], unit * moments[4]};
  return shape;
}

/// The neglected multipoles are guessed from how far out the mass lies, and from the quadrupole:
/// a cell that is uneven at one order is so at the next.
template <class Real>
void set_roughness(const Rules& rules, const Real* moments, Node<Real>& node) {
  const Shape shape = shape_of(rules, node, moments);
  using namespace calibration;
  const double quadrupole = shape.quadrupole();
  const bool is_regular =
      quadrupole * std::sqrt(node.population) < most_regular_quadrupole * shape.trace;
  node.roughness = static_cast<Real>(
      std::max(roughness_per_trace * shape.trace + roughness_per_quadrupole * quadrupole,
               (is_regular ? regular_roughness : least_roughness) * shape.trace));
}

}  // namespace

template <class Real>
void summarise_leaf(const Rules& rules, const Kernels<Real>& kernels, const double* columns,
                    std::size_t count, Node<Real>& node, Box& box, Real* moments) {
  const LeafExtent extent = kernels.leaf_extent(columns, count);
  box.low = extent.low;
  box.high = extent.high;
  node = {};
  set_centre(node, box, extent.mass, {columns[0], columns[count], columns[2 * count]},
             extent.moment);
  const LeafSpread spread = kernels.leaf_spread(columns, count, node.centre());
  set_radii(node, std::sqrt(spread.furthest_square), spread.second_moment);

  node.population = static_cast<Real>(count);
  node.least_softening = node.most_softening = static_cast<Real>(rules.softening);
  if (rules.softening_varies) {
    const auto [least, most] = std::minmax_element(columns + 4 * count, columns + 5 * count);
    node.least_softening = static_cast<Real>(*least);
    node.most_softening = static_cast<Real>(*most);
  }
  kernels.expansions.p2m(node, {columns, nullptr, count}, moments);
  set_roughness(rules, moments, node);
  node.kind = anisotropy(rules, node, moments).is_line ? leaf_on_a_line : plain_leaf;
}

template <class Real>
void summarise_parent(const Rules& rules, const Kernels<Real>& kernels, CellArrays<Real> children,
                      std::span<const Box> child_boxes, Node<Real>& node, Box& box, Real* moments) {
  const std::span<const Node<Real>> nodes(children.nodes, child_boxes.size());
  const Vec3 anchor = nodes[0].centre();
  Vec3 moment{};
  double mass = 0;
  box = {};
  node = {};
  node.least_softening = nodes[0].least_softening;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    box.include(child_boxes[i]);
    mass += nodes[i].mass;
    const Vec3 x = nodes[i].centre();
    for (std::size_t k = 0; k < 3; ++k) {
      moment[k] += nodes[i].mass * (x[k] - anchor[k]);
    }
    node.population += nodes[i].population;
    node.acc_weight = std::max(node.acc_weight, nodes[i].acc_weight);
    node.least_softening = std::min(node.least_softening, nodes[i].least_softening);
    node.most_softening = std::max(node.most_softening, nodes[i].most_softening);
  }
  set_centre(node, box, mass, anchor, moment);

  const Vec3 centre = node.centre();
  double radius = 0;
  double second = 0;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    Vec3 corner{};
    for (std::size_t k = 0; k < 3; ++k) {
      corner[k] = std::max(centre[k] - child_boxes[i].low[k], child_boxes[i].high[k] - centre[k]);
    }
    const double square = distance_squared(nodes[i].centre(), centre);
    radius = std::max(radius, std::min(std::sqrt(square) + nodes[i].radius,
                                       std::sqrt(distance_squared(corner, {}))));
    second += nodes[i].mass * (square + double{nodes[i].rms_radius} * nodes[i].rms_radius);
  }
  set_radii(node, radius, second);
  kernels.expansions.m2m(node, children, nodes.size(), moments);
  set_roughness(rules, moments, node);
}

template <class Real>
Anisotropy anisotropy(const Rules& rules, const Node<Real>& node, const Real* moments) {
  const Shape shape = shape_of(rules, node, moments);
  if (shape.trace == 0) {
    return {};
  }
  constexpr double least_for_a_line = 8;  // Fewer bodies can line up by chance.
  const double mean = shape.trace / 3;
  const auto [xx, yy, zz] =
      Vec3{shape.diagonal[0] + mean, shape.diagonal[1] + mean, shape.diagonal[2] + mean};
  const auto [xy, xz, yz] = shape.off_diagonal;
  const double determinant =
      xx * yy * zz + 2 * xy * xz * yz - xx * yz * yz - yy * xz * xz - zz * xy * xy;
  return {std::clamp(1 - determinant / (mean * mean * mean), 0.0, 1.0),
          node.population >= least_for_a_line && shape.quadrupole() > 0.99 * shape.trace};
}

template Anisotropy anisotropy(const Rules&, const Node<float>&, const float*);
template Anisotropy anisotropy(const Rules&, const Node<double>&, const double*);
template void summarise_leaf(const Rules&, const Kernels<float>&, const double*, std::size_t,
                             Node<float>&, Box&, float*);
template void summarise_leaf(const Rules&, const Kernels<double>&, const double*, std::size_t,
                             Node<double>&, Box&, double*);
template void summarise_parent(const Rules&, const Kernels<float>&, CellArrays<float>,
                               std::span<const Box>, Node<float>&, Box&, float*);
template void summarise_parent(const Rules&, const Kernels<double>&, CellArrays<double>,
                               std::span<const Box>, Node<double>&, Box&, double*);

}  // namespace reactio::detail
