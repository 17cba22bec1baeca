// Bounds on everything in a patch, from which other ranks tell what its task may open.
#pragma once

#include <algorithm>
#include <array>
#include <limits>

#include "kernels/operands.hpp"

namespace reactio::detail {

/// Kernels load it as they do a Node, so the order of its members matters.
template <class Real>
struct PatchBounds {
  std::array<Real, 3> low{};  ///< Corners of the box, from the centre of the patch's root.
  std::array<Real, 3> high{};
  // The most of any leaf. A rough mass is a mass times its roughness.
  Real leaf_radius = 0;
  Real leaf_mass = 0;
  Real leaf_rough_mass = 0;
  Real leaf_acc_weight = 0;
  // The most of any other cell; densities are over the radius cubed.
  Real inner_radius = 0;
  Real inner_mass = 0;
  Real inner_rough_mass = 0;
  Real inner_density = 0;
  Real inner_rough_density = 0;
  Real least_inner_radius = std::numeric_limits<Real>::infinity();

  void include(const Node<Real>& node) {
    const auto raise = [](Real& bound, double value) {
      constexpr Real least = std::numeric_limits<Real>::min();
      bound = std::max(bound, value > 0 ? std::max(static_cast<Real>(value), least) : 0);
    };
    const double rough_mass = double{node.mass} * node.roughness;
    if (node.is_leaf()) {
      raise(leaf_radius, node.radius);
      raise(leaf_mass, node.mass);
      raise(leaf_rough_mass, rough_mass);
    } else {
      const double volume = double{node.radius} * node.radius * node.radius;
      raise(inner_radius, node.radius);
      raise(inner_mass, node.mass);
      raise(inner_rough_mass, rough_mass);
      raise(inner_density, node.mass / volume);
      raise(inner_rough_density, rough_mass / volume);
      least_inner_radius = std::min(least_inner_radius, node.radius);
    }
  }
};

/// Patches whose tasks come to a cell. Both lists need room for a vector beyond their ends.
template <class Real>
struct Visitors {
  const PatchBounds<Real>* patch_bounds;
  const Node<Real>* nodes;
  std::span<const Index> patches;
  const Index* roots;  ///< Of the same patches.
  bool come_as_bodies;
};

}  // namespace reactio::detail
