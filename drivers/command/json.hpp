// The JSON documents that the command writes. Keys may be added; none may change its meaning.
#pragma once

#include <optional>
#include <string>

#include "command/arguments.hpp"
#include "reactio/io/snapshot.hpp"
#include "reactio/report.hpp"

namespace reactio::command {

/// What `reactio forces` found.
struct ForcesSummary {
  Report report{};       ///< Of the fastest repeat, with the warnings of all.
  double net_force = 0;  ///< |sum m a| / sum m |a|
  double potential_energy = 0;
  std::optional<ErrorEstimate> error{};
};

std::string report_json(const ForcesSummary& summary, const Record& options);
std::string info_json(const io::Snapshot& snapshot, const io::Summary& summary);

}  // namespace reactio::command
