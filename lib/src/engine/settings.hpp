// From the caller's options and a survey of the bodies to everything that an evaluation needs.
#pragma once

#include <cstdint>

#include "domain/communicator.hpp"
#include "domain/input.hpp"
#include "interact/dual_tree.hpp"

namespace reactio::detail {

struct Settings {
  Rules rules;
  Units units;
  Method method = Method::mutual;
  Mode mode = Mode::mutual;  ///< For `compute`.
  bool checks_itself = false;
  bool mixed = true;
  /// Whether to start again in double precision if floats overflow, or leave a net force above
  /// 1e-7. They can where a few pairs carry most of the force, or where it all but cancels.
  bool may_retry = false;
  std::size_t leaf_size = 0;
  std::uint64_t patch_limit = 0;
  double least_part = 2400;  ///< A task of no greater `expected_size` is never split.
  PeriodicBox box;
  int top_order = 0;     ///< In a box, of the pairs of top cells.
  double far_error = 0;  ///< In a box without error control; see LongRange::Accuracy.

  /// The time of a cell-cell and a cell-body interaction, in body-body interactions.
  [[nodiscard]] std::uint64_t work_of(const Interactions& counts) const;
};

/// Collective. Throws unless every rank has the same valid options; returns the vector target.
Target accept_options(const Communicator& comm, const Options& options);

/// With `any_softening`, bodies carry their own h even if all have the same: points may differ.
Settings choose_settings(const Options& options, Target target, const Survey& survey,
                         bool any_softening);

/// For points in the field of sources that were built with these settings.
Settings settings_for_points(Settings settings, const Survey& points);

}  // namespace reactio::detail
