#include "text/headings.hpp"

#include <algorithm>

#include "failure.hpp"

namespace reactio::io {
namespace {

using Names = std::vector<std::string>;
using enum Column;

Columns columns_of(const Names& names) {
  Columns columns;
  std::ranges::transform(names, std::back_inserter(columns), column_named);
  return columns;
}

bool names_positions(const Columns& columns) {
  return contains(columns, x) + contains(columns, y) + contains(columns, z) >= 2;
}

/// Of the masses, positions and velocities.
Columns essential(Columns columns) {
  std::erase_if(columns, [](Column column) { return column > vz; });
  return columns;
}

/// Whether a column that is read has another known name in `named`, which is as long.
bool differ(const Columns& named, const Columns& read) {
  return !std::ranges::equal(named, read,
                             [](Column a, Column b) { return a == b || a == other || b == other; });
}

bool is_subsequence(const Columns& part, const Columns& whole) {
  auto next = part.begin();
  for (const Column column : whole) {
    next += next != part.end() && *next == column ? 1 : 0;
  }
  return next == part.end();
}

}  // namespace

Names split_to_width(std::string_view line, char separator, std::size_t width) {
  Names best = split_headings(line, separator);
  const auto merit = [&](const Names& names) {
    return names.size() == width ? 1 + essential(columns_of(names)).size() : 0;
  };
  // A header need not be split as the rows are: IPAC's has bars, and tabs may just align it.
  line = trim(line);
  line.remove_prefix(line.starts_with('|') && separator != '|' ? 1 : 0);
  for (const char mark : {separator, '|', ',', '\t', ' '}) {
    if (mark != ' ' && line.find(mark) == std::string_view::npos) {
      continue;
    }
    Names names = split_headings(line, mark);
    // In a row of units, the columns without one leave empty cells at the end.
    if (mark != ' ' && names.size() < width && !contains(columns_of(names), x) &&
        std::ranges::count(line, mark) + std::size_t{1} >= width) {
      names.resize(width);
    }
    if (names.size() != width && mark == '\t') {
      std::erase(names, "");
    }
    if (merit(names) > merit(best)) {
      best = std::move(names);
    }
  }
  return best;
}

Headings find_headings(SampleLines above, char separator, std::size_t width) {
  Headings found;
  for (const SampleLine& line : above) {
    Headings headings{&line, split_to_width(line.text, separator, width)};
    headings.columns = columns_of(headings.names);
    const bool outranked = line.comment && found.line != nullptr && !found.line->comment;
    if (names_positions(headings.columns) && !outranked &&
        (!line.comment || width == 0 || headings.names.size() == width)) {
      found = std::move(headings);
    }
  }
  const Descriptions described = find_descriptions(above, width);
  if (const Columns columns = columns_of(described.headings);
      found.line == nullptr && names_positions(columns)) {
    found = {described.lines.data(), described.headings, columns};
  }
  found.descriptions = described;
  return found;
}

bool lists_data_types(std::string_view line) {
  const Names words = split_words(lower_case(without_marks(line)));
  return !words.empty() && std::ranges::all_of(words, [](std::string word) {
    constexpr std::string_view types[] = {"n",    "s",     "d",      "i",     "char",
                                          "str",  "int",   "uint",   "long",  "null",
                                          "real", "float", "double", "string"};
    std::erase_if(word, is_digit);
    return std::ranges::count(types, word) > 0;
  });
}

void check_other_headings(const InputFile& file, SampleLines above, const Headings& headings,
                          Table& table) {
  const std::size_t width = table.columns.size();
  const bool guessed = headings.line == nullptr && !table.columns_given;
  for (const SampleLine& line : above) {
    const Names names = &line == headings.line
                            ? headings.names
                            : split_to_width(line.text, table.dialect.separator, width);
    const bool fits = names.size() == width && essential(columns_of(names)).size() >= 3;
    const Columns named = columns_of(fits ? names : split_words(without_marks(line.text)));
    const Columns known = essential(named);
    if (known.size() < 3 || std::ranges::count(known, known[0]) > 1) {
      continue;
    }
    const bool contradicts =
        fits ? differ(named, table.columns) : !is_subsequence(known, table.columns);
    if (!contradicts && !guessed) {
      continue;
    }
    const std::string place =
        fmt::format("line {}, {},", line_number(file, line.offset), quote(trim(line.text)));
    if (contradicts && guessed) {
      fail(file.path(),
           "{} has names of columns, but does not name each of the {} in a way that is known; "
           "name them with --columns, as in m,x,y,z,vx,vy,vz, with _ for a column to skip",
           place, width);
    }
    table.warnings.push_back(fmt::format("{} has names of columns, but is not used: they are {}{}",
                                         place, table.columns_given ? "--columns " : "read as ",
                                         join(table.columns)));
  }
}

void check_comment_among_rows(const InputFile& file, const Line& comment, const Table& table) {
  if (table.columns_given || comment.text.find_first_of("xX") == std::string_view::npos) {
    return;
  }
  const Columns named =
      columns_of(split_to_width(comment.text, table.dialect.separator, table.columns.size()));
  if (named.size() == table.columns.size() && !defect_of(named) && differ(named, table.columns)) {
    fail(file.path(), "line {}, {}, names the columns anew, but the rows above it are read as {}",
         line_number(file, comment.offset), quote(trim(comment.text)), join(table.columns));
  }
}

}  // namespace reactio::io
