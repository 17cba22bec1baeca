#include "mass_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "communication.hpp"

namespace reactio::io {

void settle_masses(MPI_Comm comm, std::span<const Run> runs, std::span<const Slice> slices,
                   Snapshot& snapshot) {
  const auto has_both = [](const Run& run) { return run.mass && run.common_mass != 0; };
  std::map<std::uint8_t, double> table;
  for (const Run& run : runs) {
    if (has_both(run) && run.count > 0) {
      table.emplace(run.type, run.common_mass);
    }
  }
  for (const auto& [type, entry] : table) {
    std::vector<std::span<double>> shares;
    for (const Slice& slice : slices) {
      if (has_both(slice.run) && slice.run.type == type) {
        shares.push_back(std::span(snapshot.mass).subspan(slice.first_local, slice.count));
      }
    }
    std::vector<std::uint64_t> counts(2);  // Of masses other than zero, and other than the entry.
    for (const std::span<double> masses : shares) {
      for (const double mass : masses) {
        counts[0] += mass != 0 ? 1 : 0;
        counts[1] += mass != entry && mass != static_cast<float>(entry) ? 1 : 0;
      }
    }
    counts = sum_over_ranks(comm, counts);
    if (counts[0] > 0 && counts[1] > 0) {
      snapshot.origin.warnings.push_back(
          fmt::format("/PartType{}/Masses is used, though for {} of its bodies it differs from "
                      "the {} in /Header's MassTable",
                      int{type}, counts[1], entry));
      continue;
    }
    if (counts[0] == 0) {
      snapshot.origin.warnings.push_back(
          fmt::format("/PartType{}/Masses is all zeros, so the {} in /Header's MassTable is used",
                      int{type}, entry));
    }
    // Where they agree, the table has the more digits.
    for (const std::span<double> masses : shares) {
      std::ranges::fill(masses, entry);
    }
  }
}

}  // namespace reactio::io
