// The collection phase: locals pass down the tree, and each body's result goes to its record's row.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "interact/dual_tree.hpp"
#include "support/team.hpp"
#include "tree/records.hpp"

namespace reactio::detail {

struct Collected {
  std::vector<NetForce> net_force;  ///< By patch.
  std::uint64_t coincident_bodies = 0;
  /// The largest magnitude in any result, by degree of derivative. Infinite if one was no number.
  std::array<double, 3> largest{};
};

/// Each row has the rules' field columns, as `Real`s. Bodies at one point act on each other
/// unless they are mere points.
template <class Real>
Collected collect(const Team& team, const DualTree<Real>& trees,
                  std::span<const std::vector<Segment>> segments);

/// Takes one acceleration off every row that `collect` wrote.
template <class Real>
void subtract_acceleration(const Rules& rules, const Vec3& acceleration,
                           std::span<const std::vector<Segment>> segments);

}  // namespace reactio::detail
