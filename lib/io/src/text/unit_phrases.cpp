#include "text/unit_phrases.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "text/columns.hpp"

namespace reactio::io {
namespace {

bool is_among(std::string_view word, std::string_view words) {
  return words.find(fmt::format(" {} ", word)) != npos;
}

std::optional<Quantity> quantity_named(std::string_view word) {
  constexpr std::array<std::string_view, 4> words = {
      " length lengths position positions pos coordinates distance distances x y z xyz l ",
      " mass masses m ", " velocity velocities vel speed speeds vx vy vz v ", " time times t "};
  const auto found = std::ranges::find_if(words, [&](auto list) { return is_among(word, list); });
  return found != words.end() ? std::optional(static_cast<Quantity>(found - words.begin()))
                              : std::nullopt;
}

std::string_view first_word(std::string_view text) {
  return text.substr(0, std::ranges::find_if_not(text, is_letter) - text.begin());
}

/// Splits at any of `separators` outside brackets, and leaves out empty pieces.
std::vector<std::string> split_outside_brackets(std::string_view text,
                                                std::string_view separators) {
  std::vector<std::string> pieces(1);
  int depth = 0;
  for (const char c : text) {
    depth = std::max(0, depth + (c == '[' || c == '(') - (c == ']' || c == ')'));
    if (depth == 0 && separators.find(c) != npos) {
      pieces.emplace_back();
    } else {
      pieces.back() += c;
    }
  }
  std::erase(pieces, "");
  return pieces;
}

std::vector<std::string> split_clauses(std::string text) {
  replace_all(text, " and ", ";");
  replace_all(text, ". ", ";");
  // As in "length=kpc mass=Msun".
  for (std::size_t at = text.find(' '); at != npos; at = text.find(' ', at + 1)) {
    const std::string_view rest = std::string_view(text).substr(at + 1);
    const std::string_view word = first_word(rest);
    const std::string_view after = trim(rest.substr(word.size()));
    if (quantity_named(word) && (after.starts_with('=') || after.starts_with(':'))) {
      text[at] = ';';
    }
  }
  return split_outside_brackets(text, ",;");
}

/// Without the words that follow the unit, as in "kpc from the centre".
std::string_view leading_unit(std::string_view text, Quantity quantity) {
  for (std::string_view start = text; !start.empty();) {
    if (const auto unit = parse_unit(start); unit && unit->quantity == quantity) {
      return start;
    }
    const std::size_t space = start.rfind(' ');
    if (space == npos || std::ranges::any_of(start.substr(space), is_digit)) {
      break;
    }
    start = start.substr(0, space);
  }
  return text;
}

enum class Context { prose, mentions_units, starts_with_units };

void read_clause(std::string_view clause, Context context, std::vector<UnitPhrase>& found) {
  std::optional<Quantity> quantity;
  bool says_in = false;
  std::string_view rest = clause;
  while (true) {
    rest.remove_prefix(std::min(rest.find_first_not_of(" \t:=_'\""), rest.size()));
    const std::string_view word = first_word(rest);
    // "m" may be the mass or the metre.
    const bool is_unit = word == "m" && parse_unit(rest) && (quantity || context != Context::prose);
    if (quantity_named(word) && !is_unit && !rest.starts_with("m_")) {
      quantity = quantity ? quantity : quantity_named(word);
    } else if (!is_among(word, " all the of are is in given measured particle ")) {
      break;
    }
    says_in |= word == "in";
    rest.remove_prefix(word.size());
  }
  if (!quantity) {
    const std::vector<std::string> list = split_units(rest);
    if (context == Context::starts_with_units &&
        std::ranges::all_of(list, [](const std::string& text) { return bool(parse_unit(text)); })) {
      for (const std::string& text : list) {
        found.push_back({parse_unit(text)->quantity, text});
      }
    }
    return;
  }
  const std::string_view bracketed = unit_in_brackets(rest);
  const bool has_value = std::ranges::any_of(rest.substr(0, rest.find_first_of("[(")), is_digit);
  const bool reads_as_unit = says_in || (!has_value && clause.find_first_of(":=") != npos);
  if (parse_unit(bracketed) && !has_value) {
    rest = bracketed;
  } else if ((context == Context::prose && !reads_as_unit) ||
             (context != Context::starts_with_units && rest.find_first_of(":=") != npos)) {
    return;
  }
  rest = leading_unit(trim(rest), *quantity);
  const std::optional<Unit> unit = parse_unit(rest);
  const bool known = unit && unit->quantity == quantity;
  // Only a set of units makes its time that of the velocities.
  if (context == Context::prose ? known && quantity != Quantity::time : !means_no_unit(rest)) {
    found.push_back({*quantity, std::string(rest)});
  }
}

}  // namespace

std::vector<std::string> split_units(std::string_view line) {
  std::vector<std::string> units;
  bool open = false;
  for (const std::string& word : split_outside_brackets(line, " \t,;|\"")) {
    const bool per_h = word.starts_with('h') && word.ends_with("-1");
    const bool continues = word.starts_with('/') || word.starts_with('*') ||
                           (word.ends_with("-1") && !per_h && !parse_unit(word));
    if (units.empty() || !(open || continues)) {
      units.push_back(word);
    } else {
      units.back() += ' ' + word;
    }
    open = per_h || word.ends_with('/') || word.ends_with('*') ||
           (is_digit(word.front()) && is_digit(word.back()) && !parse_unit(word));
  }
  return units;
}

std::vector<UnitPhrase> find_unit_phrases(std::string_view line) {
  constexpr std::size_t longest = 1000;
  std::string text = lower_case(line.substr(0, longest));
  replace_all(text, "unity", "1");
  const std::size_t mention = text.find("unit");
  const Context context = mention == npos ? Context::prose
                          : mention == 0  ? Context::starts_with_units
                                          : Context::mentions_units;
  // A list may follow other words: "Plummer model, in units of pc, Msun and km/s".
  const std::size_t plural = text.find("units");
  std::vector<UnitPhrase> found;
  if (plural != npos && plural > 0 && !quantity_named(first_word(text))) {
    found = find_unit_phrases(text.substr(plural));
    if (found.size() >= 2) {
      return found;
    }
    found.clear();
  }
  replace_all(text, "units", " ");
  replace_all(text, "unit", " ");
  if (context == Context::starts_with_units) {
    const std::size_t start = std::min(text.find_first_not_of(" :="), text.size());
    const std::string system(first_word(std::string_view(text).substr(start)));
    if (system == "si" || system == "mks" || system == "cgs") {
      text = system == "cgs" ? "cm, g, cm/s" : "meter, kg, meter/s";
    }
  }
  for (const std::string& clause : split_clauses(text)) {
    read_clause(clause, context, found);
  }
  return found;
}

bool announces_units(std::string_view line) {
  const std::string text = lower_case(line);
  const std::size_t colon = text.find_first_of(":=");
  return colon != npos && trim(std::string_view(text).substr(0, colon)) == "units" &&
         !means_no_unit(text.substr(colon + 1, text.find_first_of(",;(") - colon - 1));
}

}  // namespace reactio::io
