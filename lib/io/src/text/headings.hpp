// The lines that name a table's columns. None of them is passed over in silence.
#pragma once

#include "text/descriptions.hpp"
#include "text/lines.hpp"
#include "text/table.hpp"

namespace reactio::io {

struct Headings {
  const SampleLine* line = nullptr;  ///< Null if the table has none.
  std::vector<std::string> names{};
  Columns columns{};
  Descriptions descriptions{};  ///< With or without a line of names.
};

/// A line's headings or units, split so that there are `width` of them if any way gives as many.
std::vector<std::string> split_to_width(std::string_view line, char separator, std::size_t width);

/// The last line that names at least two coordinates. A comment must also have the table's width,
/// or it is prose.
Headings find_headings(SampleLines above, char separator, std::size_t width);

/// Whether it is a row such as "|double|double|", which IPAC and RDB put below the names.
bool lists_data_types(std::string_view line);

/// Warns of names above the table that its columns do not follow. Throws if they contradict a
/// guess.
void check_other_headings(const InputFile& file, SampleLines above, const Headings& headings,
                          Table& table);

/// Throws if it names the columns anew and otherwise, as where two tables were joined.
void check_comment_among_rows(const InputFile& file, const Line& comment, const Table& table);

}  // namespace reactio::io
