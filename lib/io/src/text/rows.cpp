#include <algorithm>
#include <charconv>
#include <cmath>

#include "failure.hpp"
#include "part.hpp"
#include "text/dialect.hpp"
#include "text/headings.hpp"
#include "text/lines.hpp"
#include "text/table.hpp"

namespace reactio::io {
namespace {

using enum Column;

struct Row {
  std::array<double, static_cast<std::size_t>(id)> reals{};  ///< By Column.
  std::uint64_t body_id = 0;
  std::uint8_t body_type = default_type;

  double& operator[](Column column) { return reals[static_cast<std::size_t>(column)]; }
};

/// Puts the cell's value in the row, or says what is wrong with it.
const char* store(Column column, std::string_view cell, DecimalMark mark, Row& row) {
  if (column == id || column == type) {
    const std::optional<std::uint64_t> whole = parse_whole(cell, mark);
    if (column == id) {
      row.body_id = whole.value_or(0);
      return whole ? nullptr : "is not a whole number from 0 to 2^64 - 1";
    }
    row.body_type = static_cast<std::uint8_t>(whole.value_or(0));
    return whole && *whole < type_count ? nullptr : "is not a whole number from 0 to 255";
  }
  const std::optional<double> real = parse_real(cell, mark);
  if (!real) {
    return mark == DecimalMark::comma ? "is not a number with a decimal comma" : "is not a number";
  }
  row[column] = *real;
  if (column <= vz && !std::isfinite(*real)) {
    return "is NaN or infinite";
  }
  return column == mass && *real < 0 ? "is a negative mass" : nullptr;
}

/// A spreadsheet's last row, whose label is in a column that we do not read.
bool is_total(std::string_view cell) {
  const std::string label = lower_case(cell);
  return label == "total" || label == "totals" || label == "sum" || label == "grand total";
}

Row parse_row(const InputFile& file, const Line& line, const Cells& cells, const Columns& columns,
              DecimalMark mark) {
  if (cells.size() < columns.size() || filled_width(cells) > columns.size()) {
    fail(file.path(), "line {} has {} cells, but the table has {} columns: {}",
         line_number(file, line.offset), filled_width(cells), columns.size(), quote(line.text));
  }
  if (columns[0] == other && is_total(cells[0])) {
    fail(file.path(), "line {} is a row of totals, not a body; remove it",
         line_number(file, line.offset));
  }
  Row row;
  for (std::size_t c = 0; c < columns.size(); ++c) {
    const char* defect = columns[c] == other ? nullptr : store(columns[c], cells[c], mark, row);
    if (defect != nullptr) {
      fail(file.path(), "line {}, column {} ({}): {}", line_number(file, line.offset), c + 1,
           name(columns[c]),
           cells[c].empty() ? "the cell is empty" : fmt::format("{} {}", quote(cells[c]), defect));
    }
  }
  return row;
}

/// Nearly every row is valid, and is plain numbers that can be converted where they stand, which
/// is faster than splitting first. Any other line is left to `parse_row`.
bool parse_plain_row(std::string_view line, const Columns& columns, char separator, Row& row) {
  const char* at = line.data();
  const char* const end = at + line.size();
  const auto skip_spaces = [&] {
    while (at != end && (*at == ' ' || (*at == '\t' && separator == ' '))) {
      ++at;
    }
  };
  skip_spaces();
  for (std::size_t c = 0; c < columns.size(); ++c) {
    double unused = 0;
    const Column column = columns[c];
    const std::from_chars_result result =
        column == id     ? std::from_chars(at, end, row.body_id)
        : column == type ? std::from_chars(at, end, row.body_type)
                         : convert_real(at, end, column == other ? unused : row[column]);
    if (result.ec != std::errc() || (column <= vz && !std::isfinite(row[column]))) {
      return false;
    }
    at = result.ptr;
    skip_spaces();
    if (c + 1 < columns.size()) {
      if (at == end || (separator == ' ' ? at == result.ptr : *at != separator)) {
        return false;
      }
      at += separator == ' ' ? 0 : 1;
      skip_spaces();
    }
  }
  return at == end && row[mass] >= 0;
}

void append(Row& row, Snapshot& snapshot) {
  snapshot.position.push_back({row[x], row[y], row[z]});
  snapshot.velocity.push_back({row[vx], row[vy], row[vz]});
  snapshot.mass.push_back(row[mass]);
  snapshot.id.push_back(row.body_id);
  snapshot.type.push_back(row.body_type);
  if (snapshot.softening) {
    snapshot.softening->push_back(row[softening]);
  }
  if (snapshot.acceleration) {
    snapshot.acceleration->push_back({row[ax], row[ay], row[az]});
  }
  if (snapshot.potential) {
    snapshot.potential->push_back(row[potential]);
  }
}

Snapshot without_bodies(const Table& table, const Columns& columns) {
  Snapshot snapshot;
  snapshot.header.units = table.units;
  if (table.units) {
    snapshot.header.G = table.units->G();
    snapshot.origin.G_source = table.units_source;
  }
  snapshot.origin.variant = describe(table.dialect);
  snapshot.origin.warnings = table.warnings;
  snapshot.origin.has_velocities = contains(columns, vx);
  snapshot.origin.has_ids = contains(columns, id);
  if (contains(columns, softening)) {
    snapshot.softening.emplace();
  }
  if (contains(columns, ax) && contains(columns, ay) && contains(columns, az)) {
    snapshot.acceleration.emplace();
  }
  if (contains(columns, potential)) {
    snapshot.potential.emplace();
  }
  return snapshot;
}

}  // namespace

Snapshot read_rows(const InputFile& file, const Table& table, bool with_forces, int rank,
                   int ranks) {
  Columns columns = table.columns;
  std::ranges::replace_if(
      columns, [&](Column c) { return !with_forces && c >= ax && c <= potential; }, other);
  Snapshot snapshot = without_bodies(table, columns);

  const std::uint64_t length = LineReader(file).length() - table.first_row;
  const std::uint64_t begin = table.first_row + share_begin(length, rank, ranks);
  const std::uint64_t end = table.first_row + share_begin(length, rank + 1, ranks);
  // Growing would hold the large arrays twice for a moment. Pages that stay unused cost nothing.
  const auto expected = static_cast<std::size_t>(1.1 * static_cast<double>(end - begin) /
                                                 std::max(table.row_length, 32.0));
  snapshot.position.reserve(expected);
  snapshot.velocity.reserve(expected);

  LineReader reader(file, begin);
  Cells cells;
  for (auto line = reader.next(); line && line->offset < end; line = reader.next()) {
    Row row;
    if (table.dialect.mark == DecimalMark::comma ||
        !parse_plain_row(line->text, columns, table.dialect.separator, row)) {
      if (is_comment(line->text)) {
        check_comment_among_rows(file, *line, table);
        continue;
      }
      if (is_blank(line->text)) {
        continue;
      }
      split(line->text, table.dialect.separator, cells);
      row = parse_row(file, *line, cells, columns, table.dialect.mark);
    }
    append(row, snapshot);
  }
  return snapshot;
}

}  // namespace reactio::io
