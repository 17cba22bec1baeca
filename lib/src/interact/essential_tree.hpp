// The locally essential tree (LET): a rank's own patches, and the boundary cells that it borrows.
// Those are the parts of other ranks' patches that its tasks may open.
#pragma once

#include <span>
#include <vector>

#include "interact/plan.hpp"
#include "support/bytes.hpp"

namespace reactio::detail {

/// Fills the messages, which are by rank and empty, for each of the plan's borrowers. Sets the
/// exposure of the sources' cells.
template <class Real>
void pack_boundaries(const Team& team, const DualTree<Real>& trees, const Plan& plan,
                     std::span<Bytes> messages);

/// Removes the boundary cells of an earlier evaluation.
template <class Real>
void drop_boundaries(const TreeView<Real>& sources);

/// Hangs the cells of these messages under their patches' roots.
template <class Real>
void graft_boundaries(const Team& team, std::span<const std::span<const std::byte>> messages,
                      Forest<Real>& forest);

}  // namespace reactio::detail
