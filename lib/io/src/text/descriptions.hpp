// Columns that are described one to a line above the table.
#pragma once

#include "text/sample.hpp"

namespace reactio::io {

struct Descriptions {
  SampleLines lines{};                  ///< From the first to the last.
  std::vector<std::string> headings{};  ///< One for each column, as "x [pc]". Empty if none.
};

/// Reads ECSV's list of data types, the CDS's byte-by-byte description, or numbered comments such
/// as Source Extractor's: whichever has `width` entries.
Descriptions find_descriptions(SampleLines above, std::size_t width);

}  // namespace reactio::io
