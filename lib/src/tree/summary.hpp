// A cell's mass, centre, radius and moments, from its bodies or from its children.
#pragma once

#include <span>

#include "kernels/kernels.hpp"
#include "tree/keys.hpp"

namespace reactio::detail {

/// `columns` are laid out as in a BodyRun. The node starts inactive.
template <class Real>
void summarise_leaf(const Rules& rules, const Kernels<Real>& kernels, const double* columns,
                    std::size_t count, Node<Real>& node, Box& box, Real* moments);

/// The radius is within both of Dehnen's limits: the furthest corner, and the children's spheres.
template <class Real>
void summarise_parent(const Rules& rules, const Kernels<Real>& kernels, CellArrays<Real> children,
                      std::span<const Box> child_boxes, Node<Real>& node, Box& box, Real* moments);

struct Anisotropy {
  double flatness = 0;   ///< From 0 for a round cell to 1 for a sheet or a line.
  bool is_line = false;  ///< On a line, the pulls from the two sides all but cancel.
};

template <class Real>
Anisotropy anisotropy(const Rules& rules, const Node<Real>& node, const Real* moments);

}  // namespace reactio::detail
