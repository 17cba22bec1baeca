#pragma once

#include <cstdint>

#include "reactio/report.hpp"
#include "tree/forest.hpp"
#include "tree/top_tree.hpp"

namespace reactio::detail {

class LongRange;

enum class Mode {
  mutual,  ///< Sinks and sources are one forest, and every interaction acts on both sides.
  field,   ///< The sinks are a forest of points, which act on nothing.
  tree,    ///< One forest again, but each body takes its own forces and gives none.
  sparse,  ///< The same for each cell, where so few are active that reactions would be wasted.
};

/// A tree, and who holds which part.
template <class Real>
struct TreeView {
  const TopTree& top;
  const Assignment& assignment;
  Forest<Real>& forest;
};

/// What acts on what in one evaluation. The sinks' rules and kernels apply.
template <class Real>
struct DualTree {
  Mode mode;
  TreeView<Real> sinks;
  TreeView<Real> sources;
  LongRange* long_range = nullptr;  ///< In a periodic box, unless the sums are direct.

  [[nodiscard]] const Rules& rules() const { return sinks.forest.rules; }
  [[nodiscard]] const Kernels<Real>& kernels() const { return sinks.forest.kernels; }
};

inline void operator+=(Interactions& total, const Interactions& more) {
  total.cell_cell += more.cell_cell;
  total.cell_body += more.cell_body;
  total.body_body += more.body_body;
}

}  // namespace reactio::detail
