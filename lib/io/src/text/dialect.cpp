#include "text/dialect.hpp"

#include <algorithm>
#include <set>

#include "failure.hpp"

namespace reactio::io {
namespace {

using Lines = std::span<const std::string_view>;

bool is_number(std::string_view cell) { return parse_real(cell, DecimalMark::either).has_value(); }

/// Tabs separate cells that may be empty or hold spaces, but they are also used just to align.
bool tabs_delimit(Lines lines) {
  std::set<std::size_t> row_widths;
  std::vector<Cells> others;
  Cells row;
  bool has_gaps = false;
  Cells cells;
  for (const std::string_view line : lines) {
    split(line, '\t', cells);
    if (count_numbers(cells) < 3) {
      others.push_back(cells);
      continue;
    }
    row = cells;
    row_widths.insert(cells.size());
    has_gaps |= std::count(cells.begin(), cells.begin() + filled_width(cells), "") > 0;
  }
  // A header names every cell that is filled, except perhaps an index in the first.
  const auto heads_row = [&](const Cells& header) {
    return header.size() == row.size() &&
           std::equal(header.begin() + 1, header.end(), row.begin() + 1,
                      [](auto name, auto cell) { return !name.empty() || cell.empty(); });
  };
  return row_widths.size() == 1 && (!has_gaps || std::ranges::any_of(others, heads_row));
}

/// Splitting at spaces also finds the numbers in a name such as "NGC 104". That is no merit.
std::size_t count_numbers_in_names(const Cells& row) {
  std::size_t count = 0;
  Cells words;
  for (const std::string_view cell : row) {
    split(cell, ' ', words);
    const std::size_t numbers = count_numbers(words);
    count += numbers < words.size() ? numbers : 0;
  }
  return count;
}

char detect_separator(Lines lines) {
  char best = ' ';
  std::pair<std::size_t, std::size_t> best_score;
  Cells cells;
  for (const char separator : {'\t', ',', ';', '|', ' '}) {
    if (separator == '\t' && !tabs_delimit(lines)) {
      continue;
    }
    std::pair<std::size_t, std::size_t> score;
    for (const std::string_view line : lines) {
      split(line, separator, cells);
      const std::size_t numbers = count_numbers(cells);
      // In "1 ; 2" the numbers are also found by splitting at spaces, among stray separators.
      const std::size_t strays = std::ranges::count_if(
          cells, [](std::string_view cell) { return cell == "|" || cell == ";" || cell == ","; });
      score.first +=
          numbers - std::min(numbers, strays) + (numbers >= 3 ? count_numbers_in_names(cells) : 0);
      score.second += separator == ' ' ? 0 : cells.size() - 1;
    }
    if (score > best_score) {
      best = separator;
      best_score = score;
    }
  }
  return best;
}

/// As "1,234" could, but not "0,123" or "1,23".
bool could_group_thousands(std::string_view number) {
  number.remove_prefix(number.starts_with('-') ? 1 : 0);
  const std::size_t comma = number.find(',');
  return comma >= 1 && comma <= 3 && number.size() == comma + 4 && number.front() != '0';
}

}  // namespace

std::size_t count_numbers(const Cells& cells) { return std::ranges::count_if(cells, is_number); }

Dialect detect_dialect(const std::filesystem::path& file, Lines lines) {
  const char separator = detect_separator(lines);
  std::size_t points = 0;
  Cells with_commas;
  Cells cells;
  for (const std::string_view line : lines) {
    split(line, separator, cells);
    std::erase_if(cells, [](std::string_view cell) { return !is_number(cell); });
    for (const std::string_view cell : cells) {
      if (cells.size() >= 3 && cell.find(',') != std::string_view::npos) {
        with_commas.push_back(cell);
      }
      points += cells.size() >= 3 && cell.find('.') != std::string_view::npos ? 1 : 0;
    }
  }
  if (with_commas.size() <= points) {
    return {separator, separator == ';' && points == 0 ? DecimalMark::either : DecimalMark::point};
  }
  if (separator != ';' && std::ranges::all_of(with_commas, could_group_thousands)) {
    fail(file,
         "the comma in {} may be a decimal mark or may group thousands; save the table with "
         "decimal points and without grouping",
         quote(with_commas.front()));
  }
  return {separator, DecimalMark::comma};
}

std::string describe(const Dialect& dialect) {
  const std::string separators = dialect.separator == ','    ? "commas"
                                 : dialect.separator == ';'  ? "semicolons"
                                 : dialect.separator == '\t' ? "tabs"
                                 : dialect.separator == '|'  ? "bars"
                                                             : "spaces";
  return separators + (dialect.mark == DecimalMark::comma ? ", decimal commas" : "");
}

}  // namespace reactio::io
