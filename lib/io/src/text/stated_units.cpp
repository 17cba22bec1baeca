#include "text/stated_units.hpp"

#include <algorithm>

#include "failure.hpp"
#include "text/unit_phrases.hpp"

namespace reactio::io {
namespace {

using Names = std::vector<std::string>;

constexpr std::string_view remedy = "pass --units LENGTH,MASS,VELOCITY or -G";

struct Statement {
  Quantity quantity;
  std::string text;
  const SampleLine* line;
  Column column = Column::other;  ///< If it is made of one column, and not of the whole table.

  [[nodiscard]] std::optional<Unit> unit() const {
    const std::optional<Unit> parsed = parse_unit(text);
    return parsed && parsed->quantity == quantity ? parsed : std::nullopt;
  }
};

using Statements = std::vector<Statement>;

std::optional<Quantity> quantity_of(Column column) {
  if (column == Column::mass) {
    return Quantity::mass;
  }
  if (column <= Column::z || column == Column::softening) {
    return Quantity::length;
  }
  return column <= Column::vz ? std::optional(Quantity::velocity) : std::nullopt;
}

std::size_t count_known(const Statements& statements) {
  return std::ranges::count_if(statements, [](const Statement& s) { return bool(s.unit()); });
}

/// From one unit, or one heading, for each column.
Statements by_column(const Names& cells, bool are_headings, const Columns& columns,
                     const SampleLine& line) {
  Statements found;
  for (std::size_t c = 0; c < columns.size() && cells.size() == columns.size(); ++c) {
    const std::string text = are_headings ? parse_heading(cells[c]).unit : cells[c];
    if (const auto quantity = quantity_of(columns[c]); quantity && !means_no_unit(text)) {
      found.push_back({*quantity, text, &line, columns[c]});
    }
  }
  return found;
}

/// Even unknown units show by their pattern: one for the three coordinates, another for the mass.
bool has_pattern_of_units(const Statements& row) {
  const auto text_of = [&](Column column) {
    const auto found = std::ranges::find(row, column, &Statement::column);
    return found != row.end() ? found->text : "";
  };
  const std::string length = text_of(Column::x);
  return !length.empty() && length == text_of(Column::y) && length == text_of(Column::z) &&
         length != text_of(Column::mass);
}

/// A row of units, or headings with units whose names we do not know. Empty for any other line.
Statements from_row(const SampleLine& line, bool below_headings, const Table& table) {
  const std::size_t width = table.columns.size();
  const Names cells = split_to_width(line.text, table.dialect.separator, width);
  Statements best;
  for (const Statements& row :
       {by_column(cells, false, table.columns, line), by_column(cells, true, table.columns, line),
        by_column(split_units(without_marks(line.text)), false, table.columns, line)}) {
    const bool counts = count_known(row) >= 3 || (below_headings && has_pattern_of_units(row));
    if (counts && (best.empty() || count_known(row) > count_known(best))) {
      best = row;
    }
  }
  return best;
}

/// Units that are not one to a column, as "Msun pc km/s", or aligned with gaps where there is none.
Statements from_list(const SampleLine& line, bool below_headings) {
  const Names list = split_units(without_marks(line.text));
  Statements found;
  std::set<Quantity> quantities;
  std::size_t with_factor = 0;
  for (const std::string& text : list) {
    if (const auto unit = parse_unit(text); unit && unit->quantity != Quantity::time) {
      found.push_back({unit->quantity, text, &line});
      quantities.insert(unit->quantity);
      with_factor += is_digit(text.front()) ? 1 : 0;
    }
  }
  // "1000 Msun, 3 pc, 10 km/s" are values.
  const bool are_values = 2 * with_factor > found.size();
  const bool fill_line =
      below_headings ? 2 * found.size() > list.size() : found.size() == list.size();
  return quantities.size() >= 2 && found.size() >= 3 && fill_line && !are_values ? found
                                                                                 : Statements();
}

Statements from_line(const SampleLine& line, const Headings& headings, const Table& table) {
  const SampleLines described = headings.descriptions.lines;
  if (!described.empty() && &line >= &described.front() && &line <= &described.back()) {
    return &line == &described.front()
               ? by_column(headings.descriptions.headings, true, table.columns, line)
               : Statements();
  }
  if (&line == headings.line) {
    return by_column(headings.names, true, table.columns, line);
  }
  if (lists_data_types(line.text)) {
    return {};
  }
  const bool below_headings = headings.line != nullptr && &line == headings.line + 1;
  Statements found = from_row(line, below_headings, table);
  if (found.empty()) {
    found = from_list(line, below_headings);
  }
  if (found.empty()) {
    for (const UnitPhrase& phrase : find_unit_phrases(without_marks(line.text))) {
      found.push_back({phrase.quantity, phrase.unit, &line});
    }
  }
  return found;
}

/// Weighs the statements of a table against each other.
class Judge {
 public:
  Judge(const InputFile& file, Statements statements, StatedUnits& result)
      : file_(file), statements_(std::move(statements)), result_(result) {
    // What is said of a column outranks what is said in passing.
    std::ranges::stable_partition(statements_,
                                  [](const Statement& s) { return s.column != Column::other; });
  }

  void compare_with(const Units& given) {
    const int h_power = given.per_h == true ? -1 : 0;
    const std::array units = {Unit{Quantity::length, given.length_cm, h_power},
                              Unit{Quantity::mass, given.mass_g, h_power},
                              Unit{Quantity::velocity, given.velocity_cm_per_s}};
    for (const Unit& unit : units) {
      const auto other = std::ranges::find_if(statements_, [&](const Statement& s) {
        return s.quantity == unit.quantity && s.unit() && !agree(*s.unit(), unit);
      });
      if (other != statements_.end()) {
        result_.warnings.push_back("--units overrides the file's own " + describe(*other));
      }
    }
  }

  void decide(bool has_velocities) {
    const std::optional<Unit> length = unit_of(Quantity::length);
    const std::optional<Unit> mass = unit_of(Quantity::mass);
    std::optional<Unit> velocity = unit_of(Quantity::velocity);
    if (length && !velocity && !in_doubt_) {
      if (const std::optional<Unit> time = unit_of(Quantity::time)) {
        velocity = {Quantity::velocity, length->cgs / time->cgs, length->h_power - time->h_power};
      } else if (mass && !has_velocities && !in_doubt_) {
        const std::string usual = length->cgs == 1 ? "cm/s" : length->cgs == 100 ? "m/s" : "km/s";
        velocity = parse_unit(usual);
        result_.warnings.push_back(fmt::format(
            "states no unit of velocity, so G is that for {}; for another, {}", usual, remedy));
      }
    }
    if (in_doubt_) {
      return;
    }
    if (!length || !mass || !velocity) {
      give_up(fmt::format("states some units, but none of {}", !length ? "length"
                                                               : !mass ? "mass"
                                                                       : "velocity"));
      return;
    }
    result_.units = combine(*length, *mass, *velocity);
    if (!result_.units) {
      give_up("has units in which h does not cancel");
    }
  }

  [[nodiscard]] const SampleLine* first_line() const { return statements_.front().line; }

 private:
  [[nodiscard]] std::string describe(const Statement& statement) const {
    return fmt::format(
        "unit {} for {} on line {}", quote(statement.text),
        statement.column != Column::other ? name(statement.column) : name(statement.quantity),
        line_number(file_, statement.line->offset));
  }

  void give_up(const std::string& reason) {
    in_doubt_ = true;
    result_.warnings.push_back(fmt::format("{}, so G is not taken from it; {}", reason, remedy));
  }

  std::optional<Unit> unit_of(Quantity quantity) {
    const Statement* first = nullptr;
    for (const Statement& statement : statements_) {
      if (statement.quantity != quantity) {
        continue;
      }
      first = first != nullptr ? first : &statement;
      const bool outranked = first->column != Column::other && statement.column == Column::other;
      if (!statement.unit() && !outranked) {
        give_up("has the unknown " + describe(statement));
        return std::nullopt;
      }
      if (!statement.unit() || agree(*statement.unit(), *first->unit())) {
        continue;
      }
      const std::string conflict =
          fmt::format("has the {}, but the {}", describe(*first), describe(statement));
      if (statement.column != Column::other) {
        fail(file_.path(),
             "{}; values are never converted, so give the columns one unit, or pass --units "
             "LENGTH,MASS,VELOCITY if they have one",
             conflict);
      }
      if (!outranked) {
        give_up(conflict);
        return std::nullopt;
      }
      result_.warnings.push_back(conflict + "; the first is used");
    }
    return first != nullptr ? first->unit() : std::nullopt;
  }

  const InputFile& file_;
  Statements statements_;
  StatedUnits& result_;
  bool in_doubt_ = false;
};

}  // namespace

StatedUnits find_units(const InputFile& file, SampleLines above, const Headings& headings,
                       const Table& table, const std::optional<Units>& given) {
  StatedUnits result;
  Statements statements;
  for (const SampleLine& line : above) {
    const Statements found = from_line(line, headings, table);
    statements.insert(statements.end(), found.begin(), found.end());
    if (!found.empty()) {
      result.lines.insert(line.offset);
    } else if (!given && announces_units(without_marks(line.text))) {
      result.warnings.push_back(fmt::format("has unknown units on line {}, {}; {}",
                                            line_number(file, line.offset), quote(line.text),
                                            remedy));
    }
  }
  if (statements.empty()) {
    return result;
  }
  Judge judge(file, std::move(statements), result);
  if (given) {
    judge.compare_with(*given);
    return result;
  }
  judge.decide(contains(table.columns, Column::vx));
  result.source =
      judge.first_line() == headings.line
          ? "the units in the names of the columns"
          : fmt::format("the units on line {}", line_number(file, judge.first_line()->offset));
  return result;
}

}  // namespace reactio::io
