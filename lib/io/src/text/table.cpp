#include "text/table.hpp"

#include <algorithm>

#include "failure.hpp"
#include "text/dialect.hpp"
#include "text/headings.hpp"
#include "text/lines.hpp"
#include "text/stated_units.hpp"

namespace reactio::io {
namespace {

constexpr std::size_t max_count_lines = 5;
constexpr std::string_view example = "--columns m,x,y,z,vx,vy,vz";

/// Generous, so that a first row with a bad cell is reported, and not skipped as a title.
bool looks_like_row(const SampleLine& line, std::size_t width) {
  if (line.numbers > 0 && line.numbers == line.width() && line.width() != width) {
    return false;  // A count, which is checked once the rows have been read.
  }
  const bool mostly_numbers = line.numbers >= 3 && 2 * line.numbers > line.width();
  const bool enough_numbers = line.numbers >= 4 || (line.numbers >= 2 && 2 * line.numbers >= width);
  return mostly_numbers || (line.width() == width && enough_numbers);
}

/// Without names of its own, pandas heads its columns of reals 0, 1, 2, ...
bool numbers_columns(const SampleLine& line, const SampleLine& next) {
  const std::size_t index_columns = line.cells.front().empty() ? 1 : 0;
  for (std::size_t c = index_columns; c < line.width(); ++c) {
    if (line.cells[c] != std::to_string(c - index_columns) || c >= next.width() ||
        next.cells[c].find_first_of(".,e") == std::string_view::npos) {
      return false;
    }
  }
  return true;
}

[[noreturn]] void fail_without_headings(const InputFile& file, SampleLines above, char separator,
                                        std::size_t width) {
  for (const SampleLine& line : above) {
    const std::vector<std::string> names = split_headings(lower_case(line.text), separator);
    if (std::ranges::count(names, "ra") > 0 && std::ranges::count(names, "dec") > 0) {
      fail(file.path(),
           "has sky coordinates (ra, dec) on line {}; convert them to Cartesian x, y and z, and "
           "add a column of masses",
           line_number(file, line.offset));
    }
  }
  if (width == 0) {
    fail(file.path(), "is text, but has no table of numbers in its first {} lines",
         max_sample_lines);
  }
  if (width < 4) {
    fail(file.path(), "has no masses: its rows have {} numbers, but a body needs m, x, y and z",
         width);
  }
  fail(file.path(),
       "cannot tell what its {} columns mean; name them in a header row, or as in {} (mass first) "
       "or --columns {} (mass last), with _ for a column to skip",
       width, width < 7 ? "--columns m,x,y,z" : example,
       width < 7 ? "x,y,z,m" : "x,y,z,vx,vy,vz,m");
}

void use_headings(const InputFile& file, const Headings& headings, std::span<const Cells> rows,
                  Table& table) {
  if (const auto defect = defect_of(headings.columns)) {
    fail(file.path(), "the header on line {}, {}, {}; {} names the columns otherwise",
         line_number(file, headings.line->offset), quote(trim(headings.line->text)), *defect,
         example);
  }
  table.columns = headings.columns;
  // Ids and types are often words, such as "Sun" and "star".
  for (std::size_t c = 0; c < table.columns.size() && !rows.empty(); ++c) {
    const auto is_number = [&](const Cells& row) {
      return c < row.size() && parse_real(row[c], table.dialect.mark);
    };
    if (table.columns[c] > Column::vz && table.columns[c] != Column::other &&
        std::ranges::none_of(rows, is_number)) {
      table.warnings.push_back(
          fmt::format("left out the column {}, which has no numbers", quote(headings.names[c])));
      table.columns[c] = Column::other;
    }
  }
}

/// As a row does whose cells have run together, or overflowed into Fortran's asterisks.
bool is_mostly_figures(std::string_view text) {
  const auto digits = std::ranges::count_if(text, is_digit);
  const auto figures = digits + std::ranges::count(text, '*');
  return digits > 0 && figures >= 4 && figures > std::ranges::count_if(text, is_letter);
}

/// Only counts, units, types, rules and titles go without saying. The rest may be a damaged row.
void note_lines_left_out(const InputFile& file, SampleLines above, const Headings& headings,
                         const StatedUnits& stated, Table& table) {
  for (const SampleLine& line : above) {
    const bool is_title =
        headings.line != nullptr ? &line <= headings.line : !is_mostly_figures(line.text);
    const bool lacks_a_cell = line.numbers >= 4 && line.numbers + 1 == table.columns.size();
    const bool is_count = line.numbers == line.width() && !lacks_a_cell;
    if (!line.comment && !is_title && !is_count && !is_rule(line.text) &&
        !lists_data_types(line.text) && !stated.lines.contains(line.offset)) {
      table.warnings.push_back(fmt::format("left out line {}, {}, which is not a row of {} numbers",
                                           line_number(file, line.offset), quote(line.text),
                                           table.columns.size()));
    }
  }
}

void note_count_lines(const InputFile& file, SampleLines above, Table& table) {
  for (const SampleLine& line : above) {
    if (line.numbers == 0 || line.numbers != line.width() || line.width() == table.columns.size()) {
      continue;
    }
    CountLine count{line_number(file, line.offset), std::string(trim(line.text))};
    for (const std::string_view cell : line.cells) {
      if (!cell.empty() && cell.find_first_not_of("0123456789") == std::string_view::npos) {
        count.candidates.push_back(parse_whole(cell, DecimalMark::point).value_or(0));
      }
    }
    std::erase(count.candidates, 0);
    // One or two numbers that are no counts are a time or the like; more are a row cut short.
    if (!count.candidates.empty() || line.numbers >= 3) {
      table.count_lines.push_back(count);
    }
    if (table.count_lines.size() > max_count_lines) {
      fail(file.path(), "line {} has {} numbers, but the rows below it have {}", count.line_number,
           line.numbers, table.columns.size());
    }
  }
}

}  // namespace

Table inspect_table(const InputFile& file, std::string_view columns,
                    const std::optional<Units>& units) {
  Sample sample = take_sample(file);
  if (sample.empty()) {
    fail(file.path(), "is empty, but for blank lines");
  }
  Table table{.dialect = split_sample(file, sample)};
  const char separator = table.dialect.separator;
  const std::size_t width = usual_width(sample);
  auto first = std::ranges::find_if(
      sample, [&](const SampleLine& line) { return looks_like_row(line, width); });
  if (sample.end() - first > 1 && numbers_columns(first[0], first[1])) {
    table.warnings.push_back(fmt::format("left out line {}, which seems to number the columns",
                                         line_number(file, first->offset)));
    ++first;
  }
  const Headings headings = find_headings({sample.begin(), first}, separator, width);
  if (headings.line != nullptr && !headings.line->comment) {
    // Below a header, only units and rules may come before the rows. They have no numbers.
    const auto below = sample.begin() + (headings.line - sample.data()) + 1;
    first = std::find_if(below, first, [](const SampleLine& line) { return line.numbers > 1; });
  }
  const SampleLines above(sample.begin(), first);
  std::vector<Cells> rows;
  for (const SampleLine& line : std::span(first, sample.end())) {
    if (!line.comment) {
      rows.push_back(line.cells);
    }
  }
  const std::uint64_t length = LineReader(file).length();
  if (rows.empty() && (headings.line == nullptr || headings.line != &sample.back())) {
    fail_without_headings(file, above, separator, 0);
  }

  if (!columns.empty()) {
    table.columns = parse_columns(columns);
    const std::size_t cells = headings.line != nullptr ? headings.names.size() : width;
    if (table.columns.size() > cells) {
      fail(file.path(), "has {} columns, but --columns names {}", cells, table.columns.size());
    }
    table.columns.resize(cells, Column::other);
  } else if (headings.line != nullptr) {
    use_headings(file, headings, rows, table);
  } else {
    // Headings that we do not know may well mean something other than the usual.
    const bool named = std::ranges::any_of(above, [&](const SampleLine& line) {
      return line.numbers == 0 && line.width() == width && separator != ' ';
    });
    const std::optional<Columns> inferred = infer_columns(rows, table.dialect.mark);
    if (named || !inferred) {
      fail_without_headings(file, above, separator, width);
    }
    table.columns = *inferred;
    table.warnings.push_back(fmt::format(
        "took its columns to be {}, as no other can be masses; --columns says otherwise",
        join(table.columns)));
  }
  table.columns_given = !columns.empty();
  check_other_headings(file, above, headings, table);
  const StatedUnits stated = find_units(file, above, headings, table, units);
  table.units = stated.units;
  table.units_source = stated.source;
  table.warnings.insert(table.warnings.end(), stated.warnings.begin(), stated.warnings.end());
  note_lines_left_out(file, above, headings, stated, table);
  note_count_lines(file, above, table);
  table.first_row = rows.empty() ? length : first->offset;
  if (rows.size() > 1) {
    table.row_length =
        static_cast<double>(sample.back().offset - table.first_row) / (rows.size() - 1.0);
  }
  return table;
}

void check_row_count(const std::filesystem::path& file, const Table& table, std::uint64_t rows) {
  const auto agrees = [&](const CountLine& line) {
    return std::ranges::count(line.candidates, rows) > 0;
  };
  if (!table.count_lines.empty() && std::ranges::none_of(table.count_lines, agrees)) {
    const CountLine& line = table.count_lines.front();
    fail(file,
         "line {}, {}, is neither a row of {} cells nor the count of the {} rows below it; is the "
         "file truncated? If the line means something else, start it with #",
         line.line_number, quote(line.text), table.columns.size(), rows);
  }
}

}  // namespace reactio::io
