// Direct sums. The source patches are broadcast one at a time, so no rank ever holds them all, and
// every sink adds them up in the same order on any layout.
#pragma once

#include "engine/context.hpp"
#include "interact/dual_tree.hpp"
#include "periodic/box.hpp"

namespace reactio::detail {

/// Collective. Completes the sinks' sums, or leaves its error in the log.
void sum_directly(const Context& context, const DualTree<double>& trees, CallLog& log);

/// The same in a periodic box, by Ewald's method.
void sum_in_box(const Context& context, const PeriodicBox& box, const DualTree<double>& trees,
                CallLog& log);

}  // namespace reactio::detail
