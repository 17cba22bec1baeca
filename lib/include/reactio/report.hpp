#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "reactio/options.hpp"

namespace reactio {

/// Seconds in each phase, averaged over the ranks. Waiting counts where it happens.
struct Phases {
  double partition = 0;  ///< Validating, sorting, cutting the curve and moving bodies.
  double build = 0;      ///< Local trees and moments.
  double estimate = 0;   ///< The first estimate of |a|, and the self-check.
  double exchange = 0;   ///< Boundary cells and reactions, where local work did not hide them.
  double interact = 0;
  double collect = 0;  ///< Passing expansions down to the bodies.
  double deliver = 0;  ///< Returning results to the caller's ranks and arrays.
};

/// Summed over the ranks; a mutual interaction counts once.
struct Interactions {
  std::uint64_t cell_cell = 0;
  std::uint64_t cell_body = 0;
  std::uint64_t body_body = 0;

  bool operator==(const Interactions&) const = default;
};

/// |a - a_exact| / |a_exact| over a sample of the bodies.
struct ErrorEstimate {
  std::uint64_t samples = 0;
  double mean = 0;
  double percentile_99 = 0;
  double worst = 0;
};

/// What one evaluation did. Every rank gets the same report.
struct Report {
  std::uint64_t bodies = 0;
  int ranks = 1;
  int threads = 1;  ///< The most on any rank.
  std::string vector_target{};
  int order = 0;  ///< Zero for direct sums.
  Precision precision = Precision::mixed;
  double seconds = 0;  ///< On the slowest rank.
  Phases phases{};
  Interactions interactions{};
  /// Unsoftened bodies that share their position with another, and so feel nothing from it.
  std::uint64_t coincident_bodies = 0;
  double imbalance = 1;            ///< The busiest rank's counted work over the mean.
  std::uint64_t bodies_moved = 0;  ///< Bodies that the caller held away from their owner.
  std::uint64_t bytes_sent = 0;    ///< The most by any rank.
  std::uint64_t peak_bytes = 0;    ///< The solver's own memory, the most on any rank.
  /// Things that the user should hear of. A solver gives each only once.
  std::vector<std::string> warnings{};
  /// The error of this call, against a much tighter evaluation of a sample. It has no samples with
  /// `theta`, with `Options::self_check` off, or if every pair was summed.
  ErrorEstimate self_check{};
};

}  // namespace reactio
