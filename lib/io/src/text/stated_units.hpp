// The units that a table states: in its headings, in a row of their own, or in words above it.
#pragma once

#include <set>

#include "text/headings.hpp"

namespace reactio::io {

struct StatedUnits {
  std::optional<Units> units{};  ///< Unset, with a warning, if they are unknown or incomplete.
  std::string source{};          ///< As `Origin::G_source`.
  std::vector<std::string> warnings{};
  std::set<std::uint64_t> lines{};  ///< The offsets of the lines that state units.
};

/// `table` must have its dialect and columns. Throws if columns that must share a unit do not.
/// With `given`, from --units, it only warns where the table disagrees.
StatedUnits find_units(const InputFile& file, SampleLines above, const Headings& headings,
                       const Table& table, const std::optional<Units>& given);

}  // namespace reactio::io
