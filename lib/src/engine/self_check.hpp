// How a call measures its own error.
//
// A sample of the bodies goes to every rank, which walks its own part of the tree for each, at a
// much tighter threshold. That shares the moments with the call, but no local expansion, no task
// and no estimate of |a|. A small system is summed directly instead.
#pragma once

#include <limits>

#include "engine/context.hpp"
#include "engine/settings.hpp"
#include "interact/dual_tree.hpp"

namespace reactio::detail {

/// Collective, once the sinks are collected. The result has the same bits on any layout.
template <class Real>
ErrorEstimate measure_error(const Context& context, const Survey& survey,
                            const DualTree<Real>& trees, CallLog& log);

/// The tries of a call that misses its tolerance.
class Repeats {
 public:
  /// After a try whose error was `excess` times the tolerance. Says whether another is worthwhile.
  bool tighten(Settings& settings, double excess);

 private:
  int count_ = 0;
  double last_excess_ = std::numeric_limits<double>::infinity();
};

}  // namespace reactio::detail
