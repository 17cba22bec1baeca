// The error that each cell may take from one interaction.
//
// That is a share of the least |a| among its bodies. Where the caller gave none, it is estimated
// from uniform balls: the top cells and the patch's own leaves. Both are the same on any layout,
// and neither needs a message.
#pragma once

#include <vector>

#include "support/team.hpp"
#include "tree/forest.hpp"
#include "tree/top_tree.hpp"

namespace reactio::detail {

/// Sets the weights of the active cells in this rank's patches. `sources` may be `sinks` itself.
template <class Real>
void weigh_patches(const Team& team, const Assignment& assignment, const TopTree& source_top,
                   const Forest<Real>& sources, Forest<Real>& sinks);

/// Once the forest has the weights of every patch.
template <class Real>
void weigh_top(const TopTree& top, Forest<Real>& forest);

}  // namespace reactio::detail
