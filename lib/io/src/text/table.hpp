// Text tables. The start of the file tells how the table is laid out; after that every line must
// be a row, a comment or blank, so that nothing is ever dropped or misread in silence.
#pragma once

#include "input_file.hpp"
#include "text/columns.hpp"

namespace reactio::io {

/// A line of bare numbers above the table. One of them must be the number of rows.
struct CountLine {
  std::uint64_t line_number = 0;
  std::string text{};
  std::vector<std::uint64_t> candidates{};
};

struct Table {
  Dialect dialect{};
  Columns columns{};            ///< One for each cell of a row.
  std::uint64_t first_row = 0;  ///< Its offset.
  double row_length = 1;        ///< The mean at the start of the table.
  std::vector<CountLine> count_lines{};
  std::optional<Units> units{};
  std::string units_source{};  ///< As `Origin::G_source`.
  bool columns_given = false;  ///< By --columns.
  std::vector<std::string> warnings{};
};

/// `columns` is the value of --columns, or empty. With `units`, those of --units, the table's own
/// are only compared with them.
Table inspect_table(const InputFile& file, std::string_view columns,
                    const std::optional<Units>& units = {});

/// The rows that start in this rank's share of the file. Missing ids are left as zeros.
Snapshot read_rows(const InputFile& file, const Table& table, bool with_forces, int rank,
                   int ranks);

void check_row_count(const std::filesystem::path& file, const Table& table, std::uint64_t rows);

}  // namespace reactio::io
