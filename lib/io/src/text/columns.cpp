#include "text/columns.hpp"

#include <algorithm>
#include <map>

#include "failure.hpp"
#include "units.hpp"

namespace reactio::io {
namespace {

using enum Column;

/// The spellings of each Column, in lower case and without punctuation. The first is ours.
constexpr std::array<std::string_view, 15> spellings = {
    "mass m masses particlemass",
    "x posx xpos positionx xposition rx x1 coordx coordinatesx pos0 position0 coordinates0",
    "y posy ypos positiony yposition ry x2 coordy coordinatesy pos1 position1 coordinates1",
    "z posz zpos positionz zposition rz x3 coordz coordinatesz pos2 position2 coordinates2",
    "vx velx xvel velocityx xvelocity velocitiesx v1 vel0 velocity0 velocities0",
    "vy vely yvel velocityy yvelocity velocitiesy v2 vel1 velocity1 velocities1",
    "vz velz zvel velocityz zvelocity velocitiesz v3 vel2 velocity2 velocities2",
    "ax accx accelerationx",
    "ay accy accelerationy",
    "az accz accelerationz",
    "potential pot",
    "softening eps epsilon soft softenings",
    "id ids pid iord particleid particleids sourceid",
    "type ptype parttype particletype",
    "_ skip",
};

std::string letters(std::string_view text) {
  std::string kept = lower_case(text);
  std::erase_if(kept, [](char c) { return (c < 'a' || c > 'z') && (c < '0' || c > '9'); });
  return kept;
}

Column look_up(std::string_view text) {
  static const std::map<std::string_view, Column> by_spelling = [] {
    std::map<std::string_view, Column> all;
    Cells words;
    for (std::size_t i = 0; i < spellings.size(); ++i) {
      split(spellings[i], ' ', words);
      for (const std::string_view word : words) {
        all[word] = static_cast<Column>(i);
      }
    }
    return all;
  }();
  const auto found = by_spelling.find(letters(text));
  return found != by_spelling.end() ? found->second : other;
}

/// Whether this end of a heading is a unit, as in "x_pc", and no part of the name, as in "x_err".
bool is_unit_suffix(std::string_view text) {
  if (!text.empty() && is_digit(text.front()) && !text.starts_with("1e") &&
      !text.starts_with("1E") && !text.starts_with("10")) {
    return false;  // As in "mass_0_msun".
  }
  const std::optional<Unit> unit = parse_unit(text);
  return unit && !text.starts_with('[') && !text.starts_with('(') &&
         unit->quantity != Quantity::time;
}

}  // namespace

std::string_view name(Column column) {
  const std::string_view all = spellings.at(static_cast<std::size_t>(column));
  return all.substr(0, all.find(' '));
}

std::string join(const Columns& columns) {
  std::string list;
  for (const Column column : columns) {
    list += fmt::format("{}{}", list.empty() ? "" : ",", column == mass ? "m" : name(column));
  }
  return list;
}

bool contains(const Columns& columns, Column column) {
  return std::ranges::find(columns, column) != columns.end();
}

std::string_view unit_in_brackets(std::string_view text) {
  std::string_view found;
  std::size_t begin = 0;
  int depth = 0;
  for (std::size_t i = 0; i < text.size() && !parse_unit(found); ++i) {
    i = std::min(text.find_first_of("[({<])}>", i), text.size() - 1);
    if (std::string_view("[({<").find(text[i]) != std::string_view::npos) {
      begin = depth++ == 0 ? i + 1 : begin;
    } else if (depth > 0) {
      found = --depth == 0 ? trim(text.substr(begin, i - begin)) : found;
    }
  }
  return found;
}

Heading parse_heading(std::string_view text) {
  constexpr std::size_t longest = 100;
  if (text.size() > longest) {
    return {};
  }
  // Some writers number their columns: "1:mass", "(1) mass".
  text.remove_prefix(std::min(text.find_first_not_of("#0123456789:() "), text.size()));
  if (const Column column = look_up(text); column != other) {
    return {column};
  }
  Heading unknown;
  for (std::size_t at = 1; at < text.size(); ++at) {
    std::string_view unit = text.substr(at + 1);
    unit.remove_prefix(unit.starts_with("in ") || unit.starts_with("in_") ? 3 : 0);
    if (std::string_view("[({<").find(text[at]) != std::string_view::npos) {
      unit = unit_in_brackets(text.substr(at));
    } else if (std::string_view("_/ :").find(text[at]) == std::string_view::npos ||
               !is_unit_suffix(unit)) {
      continue;
    }
    if (const Column column = look_up(text.substr(0, at)); column != other) {
      return {column, std::string(unit)};
    }
    if (!parse_unit(unknown.unit)) {
      unknown.unit = unit;
    }
  }
  return unknown;
}

Column column_named(std::string_view heading) { return parse_heading(heading).column; }

std::vector<std::string> split_words(std::string_view line) {
  std::vector<std::string> words;
  int depth = 0;
  bool in_word = false;
  for (std::size_t i = 0; i < line.size(); ++i) {
    const char c = line[i];
    if (depth == 0 && std::string_view(" \t,;|\"").find(c) != std::string_view::npos) {
      in_word = false;
      continue;
    }
    const bool opens = c == '[' || c == '(';
    const bool is_number = line.substr(i + 1, 3).find_first_not_of("0123456789") > 0 &&
                           line.substr(i + 1, 3).find(')') != std::string_view::npos;
    if (words.empty() || (!in_word && (!opens || is_number))) {
      words.emplace_back();
    }
    depth = std::max(0, depth + (opens ? 1 : 0) - (c == ']' || c == ')' ? 1 : 0));
    words.back() += c;
    in_word = true;
  }
  return words;
}

std::vector<std::string> split_headings(std::string_view line, char separator) {
  const bool comment = is_comment(line);
  if (comment) {
    line.remove_prefix(std::min(line.find_first_not_of("#%!/ \t"), line.size()));
    const std::size_t colon = line.find(": ");  // "# columns: m x y z"
    line.remove_prefix(colon != std::string_view::npos ? colon + 2 : 0);
  }
  if (separator == ' ' || line.find(separator) == std::string_view::npos) {
    return split_words(line);
  }
  Cells cells;
  split(line, separator, cells);
  cells.resize(filled_width(cells));
  return {cells.begin(), cells.end()};
}

std::optional<std::string> defect_of(const Columns& columns) {
  for (const Column column : columns) {
    if (column != other && std::ranges::count(columns, column) > 1) {
      return fmt::format("has more than one column for {}", name(column));
    }
  }
  if (!contains(columns, mass)) {
    return "has no masses: no column is called m or mass";
  }
  const bool moves = contains(columns, vx) || contains(columns, vy) || contains(columns, vz);
  for (const Column column : {x, y, z, vx, vy, vz}) {
    if (!contains(columns, column) && (column <= z || moves)) {
      return fmt::format("has no column for {}", name(column));
    }
  }
  return std::nullopt;
}

Columns parse_columns(std::string_view list) {
  Cells words;
  split(list, list.find(',') != std::string_view::npos ? ',' : ' ', words);
  Columns columns;
  for (const std::string_view word : words) {
    columns.push_back(look_up(word));
    if (columns.back() == other && !word.empty() && word != "_" && word != "-" && word != "skip") {
      throw Error(ErrorKind::bad_option,
                  fmt::format("--columns has the unknown name {}; choose from m, x, y, z, vx, vy, "
                              "vz, id, type, softening, ax, ay, az, potential, and _ to skip one",
                              quote(word)));
    }
  }
  if (const auto defect = defect_of(columns)) {
    throw Error(ErrorKind::bad_option, fmt::format("--columns {} {}", quote(list), *defect));
  }
  return columns;
}

std::optional<Columns> infer_columns(std::span<const Cells> rows, DecimalMark mark) {
  // One letter for each column: it has negative values, counts upwards, or could be masses.
  std::string pattern;
  for (std::size_t c = 0; c < filled_width(rows.front()); ++c) {
    bool negative = false;
    bool counts = true;
    std::optional<std::uint64_t> previous;
    for (const Cells& row : rows) {
      const std::string_view cell = c < row.size() ? row[c] : "";
      negative |= parse_real(cell, mark).value_or(0) < 0;
      const std::optional<std::uint64_t> whole = parse_whole(cell, mark);
      counts &= whole > previous;
      previous = whole;
    }
    pattern += negative ? '-' : counts ? 'i' : 'm';
  }
  const std::map<std::string, Columns> layouts = {
      {"m---", {mass, x, y, z}},
      {"---m", {x, y, z, mass}},
      {"m------", {mass, x, y, z, vx, vy, vz}},
      {"------m", {x, y, z, vx, vy, vz, mass}},
      {"im---", {id, mass, x, y, z}},
      {"im------", {id, mass, x, y, z, vx, vy, vz}},
  };
  return layouts.contains(pattern) ? std::optional(layouts.at(pattern)) : std::nullopt;
}

}  // namespace reactio::io
