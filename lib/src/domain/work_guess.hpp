// A guess at the work of each patch's task, for a call that has no earlier one to go by.
//
// A body costs most where its force is weak beside the pulls around it, since its error must be a
// share of that force. A tree code on the top cells, with unit masses, shows where that is.
#pragma once

#include <span>

#include "support/team.hpp"
#include "tree/top_tree.hpp"

namespace reactio::detail {

/// Sets the entries of `work` from `begin` to `end`, in body-body interactions.
void guess_work(const Team& team, const TopTree& top, bool is_periodic, std::size_t begin,
                std::size_t end, std::span<double> work);

}  // namespace reactio::detail
