#include "text/cells.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace reactio::io {
namespace {

constexpr std::size_t max_number_length = 1100;  // Any double, written out in full.

/// DOS ends a file with Ctrl-Z.
bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r') || c == '\x1a'; }

/// What a spreadsheet shows for a failed formula or a narrow column. It is no comment: the row
/// would be lost in silence.
bool is_spreadsheet_error(std::string_view text) {
  for (const std::string_view error : {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?",
                                       "#NULL!", "#SPILL!", "#NV", "#WERT!"}) {
    if (text.starts_with(error)) {
      return true;
    }
  }
  const std::size_t end = text.find_first_not_of('#');
  return end >= 3 && end != npos && end + 1 < text.size() &&
         std::string_view(",;\t").find(text[end]) != npos &&
         (is_digit(text[end + 1]) || text[end + 1] == '-');
}

bool starts_comment(std::string_view text) {
  return text.starts_with('#') && !is_spreadsheet_error(text);
}

/// Just after the quote that closes the one at `open`. A doubled quote stands for itself.
std::size_t end_of_quotes(std::string_view line, std::size_t open) {
  std::size_t at = line.find('"', open + 1);
  while (at != npos && at + 1 < line.size() && line[at + 1] == '"') {
    at = line.find('"', at + 2);
  }
  return at == npos ? open + 1 : at + 1;
}

std::string_view unquote(std::string_view cell) {
  const bool quoted = cell.size() >= 2 && cell.front() == '"' && cell.back() == '"';
  return quoted ? trim(cell.substr(1, cell.size() - 2)) : cell;
}

void split_at_spaces(std::string_view line, Cells& cells) {
  std::size_t at = 0;
  while (true) {
    while (at < line.size() && is_space(line[at])) {
      ++at;
    }
    if (at == line.size() || starts_comment(line.substr(at))) {
      return;
    }
    const std::size_t begin = at;
    at = line[at] == '"' ? end_of_quotes(line, at) : at;
    while (at < line.size() && !is_space(line[at])) {
      ++at;
    }
    cells.push_back(unquote(line.substr(begin, at - begin)));
  }
}

void split_at(std::string_view line, char separator, Cells& cells) {
  for (std::size_t begin = 0; begin <= line.size();) {
    std::size_t at = begin;
    while (at < line.size() && line[at] == ' ') {
      ++at;
    }
    at = at < line.size() && line[at] == '"' ? end_of_quotes(line, at) : at;
    const std::size_t end = std::min(line.find(separator, at), line.size());
    // In an earlier cell, " #" is more likely to be part of a name.
    const std::size_t comment = end == line.size() ? line.find(" #", at) : npos;
    cells.push_back(unquote(trim(line.substr(begin, std::min(end, comment) - begin))));
    begin = end + 1;
  }
}

/// Rewrites the less common spellings of a number as from_chars takes them.
std::string respell(std::string_view cell, DecimalMark mark) {
  std::string text(cell);
  if (std::ranges::any_of(text, [](unsigned char c) { return c >= 0x80; })) {
    replace_all(text, "\xe2\x88\x92", "-");  // U+2212, the typographic minus
    replace_all(text, "\xc2\xa0", " ");      // U+00A0, the no-break space
    replace_all(text, "\xef\xbb\xbf", " ");  // A byte-order mark, from joining files
    text = std::string(trim(text));
  }
  if (text.size() > 1 && text[0] == '+' && text[1] != '-') {
    text.erase(0, 1);
  }
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == 'd' || text[i] == 'D') {
      text[i] = 'e';
    } else if (text[i] == ',' && mark != DecimalMark::point && is_digit(text[i + 1])) {
      text[i] = '.';
    }
  }
  // Fortran drops the letter to make room for an exponent of three digits: 1.5-100.
  const std::size_t sign = text.size() - 4;
  if (text.size() > 5 && (text[sign] == '-' || text[sign] == '+') && is_digit(text[sign - 1]) &&
      text.find('.') < sign) {
    text.insert(sign, 1, 'e');
  }
  return text;
}

}  // namespace

std::string_view trim(std::string_view text) {
  while (!text.empty() && is_space(text.front())) {
    text.remove_prefix(1);
  }
  while (!text.empty() && is_space(text.back())) {
    text.remove_suffix(1);
  }
  return text;
}

bool is_blank(std::string_view line) {
  return std::ranges::all_of(
      line, [](char c) { return is_space(c) || c == ',' || c == ';' || c == '|' || c == '"'; });
}

bool is_comment(std::string_view line) {
  line = trim(line);
  line.remove_prefix(line.starts_with('"') ? 1 : 0);  // As a spreadsheet saves it.
  return starts_comment(line) || line.starts_with('%') || line.starts_with('!') ||
         line.starts_with("//") || line.starts_with("```");
}

void split(std::string_view line, char separator, Cells& cells) {
  cells.clear();
  if (separator == ' ') {
    split_at_spaces(line, cells);
  } else {
    split_at(line, separator, cells);
  }
}

std::size_t filled_width(const Cells& cells) {
  std::size_t width = cells.size();
  while (width > 0 && cells[width - 1].empty()) {
    --width;
  }
  return width;
}

std::optional<double> parse_real(std::string_view cell, DecimalMark mark) {
  // Beside decimal commas, a point is more likely to group thousands.
  if (cell.size() > max_number_length || (mark == DecimalMark::comma && cell.find('.') != npos)) {
    return std::nullopt;
  }
  double value = 0;
  std::from_chars_result result = convert_real(cell.data(), cell.data() + cell.size(), value);
  if (result.ec == std::errc() && result.ptr == cell.data() + cell.size()) {
    return value;
  }
  const std::string text = respell(cell, mark);
  result = convert_real(text.data(), text.data() + text.size(), value);
  if (result.ec == std::errc::invalid_argument || result.ptr != text.data() + text.size()) {
    return std::nullopt;
  }
  if (result.ec == std::errc::result_out_of_range) {
    const bool tiny = text.find('-', 1) != npos;
    value = std::copysign(tiny ? 0 : std::numeric_limits<double>::infinity(),
                          text.front() == '-' ? -1 : 1);
  }
  return value;
}

std::optional<std::uint64_t> parse_whole(std::string_view cell, DecimalMark mark) {
  std::uint64_t value = 0;
  const auto [end, error] = std::from_chars(cell.data(), cell.data() + cell.size(), value);
  if (error == std::errc() && end == cell.data() + cell.size()) {
    return value;
  }
  const std::optional<double> real = parse_real(cell, mark);
  if (real && *real >= 0 && *real < 0x1p53 && *real == std::floor(*real)) {
    return static_cast<std::uint64_t>(*real);
  }
  return std::nullopt;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  }
  return lower;
}

void replace_all(std::string& text, std::string_view from, std::string_view to) {
  for (std::size_t at = text.find(from); at != npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
}

std::string quote(std::string_view text) {
  constexpr std::size_t longest = 60;
  std::string shown(text.substr(0, longest));
  // Bytes beyond ASCII may be in any code page, and the message must be valid UTF-8.
  std::ranges::replace(shown, '\t', ' ');
  std::ranges::replace_if(shown, [](unsigned char c) { return c < ' ' || c > '~'; }, '?');
  return '"' + shown + (text.size() > longest ? "...\"" : "\"");
}

}  // namespace reactio::io
