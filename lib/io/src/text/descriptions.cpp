#include "text/descriptions.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "text/columns.hpp"

namespace reactio::io {
namespace {

void add(Descriptions& found, const SampleLine& line, std::string_view name,
         std::string_view unit) {
  found.lines = {found.headings.empty() ? &line : found.lines.data(), &line + 1};
  found.headings.push_back(unit.empty() ? std::string(name) : fmt::format("{} [{}]", name, unit));
}

/// From YAML's "key: value, key: 'value, in quotes'".
std::string_view value_of(std::string_view entry, std::string_view key) {
  char quote = 0;
  std::size_t begin = 0;
  for (std::size_t i = 0; i <= entry.size(); ++i) {
    const char c = i < entry.size() ? entry[i] : ',';
    if (quote != 0) {
      quote = c == quote ? '\0' : quote;
    } else if ((c == '\'' || c == '"') && i > 0 && !is_letter(entry[i - 1])) {
      quote = c;
    } else if (c == ',' || c == '{' || c == '}') {
      const std::string_view item = trim(entry.substr(begin, i - begin));
      if (item.starts_with(key)) {
        const std::string_view value = trim(item.substr(key.size()));
        const bool quoted = value.size() > 1 && (value[0] == '\'' || value[0] == '"');
        return quoted ? value.substr(1, value.size() - 2) : value;
      }
      begin = i + 1;
    }
  }
  return {};
}

/// "# - {name: x, unit: pc, datatype: float64}", or the same with a line for each key.
Descriptions from_ecsv(SampleLines above) {
  Descriptions found;
  auto line = std::ranges::find_if(
      above, [](const SampleLine& l) { return without_marks(l.text) == "datatype:"; });
  line += line != above.end() ? 1 : 0;
  while (line != above.end() && without_marks(line->text).starts_with("- ")) {
    const SampleLine& start = *line;
    std::string entry(without_marks(start.text).substr(2));
    const std::string indent = '#' + std::string(start.text.find('-'), ' ');
    for (++line; line != above.end() && line->text.starts_with(indent); ++line) {
      entry.append(entry.starts_with('{') ? " " : ", ").append(without_marks(line->text));
    }
    add(found, start, value_of(entry, "name:"), value_of(entry, "unit:"));
    found.lines = {found.lines.data(), &line[-1] + 1};
  }
  return found;
}

/// " 9- 12  F4.1  km.s-1  vx  Explanation"
Descriptions from_cds(SampleLines above) {
  Descriptions found;
  Cells words;
  for (const SampleLine& line : above) {
    const std::string_view text = without_marks(line.text);
    const std::size_t end_of_bytes = std::min(text.find_first_not_of("0123456789- "), text.size());
    split(text.substr(end_of_bytes), ' ', words);
    if (end_of_bytes > 0 && is_digit(text[0]) && words.size() >= 3 && words[0].size() > 1 &&
        std::string_view("AIFE").find(words[0][0]) != npos &&
        words[0].find_first_not_of("0123456789.", 1) == npos) {
      // Here, brackets mean the logarithm.
      add(found, line, words[2],
          fmt::format("{}{}", words[1].starts_with('[') ? "log" : "", words[1]));
    }
  }
  return found;
}

/// "# 2 X Position along x [pc]", "# Column 5: x velocity (km/s)"
Descriptions from_numbered_comments(SampleLines above) {
  Descriptions found;
  std::uint64_t next = 0;
  for (const SampleLine& line : above) {
    std::string_view text = without_marks(line.text);
    if (lower_case(text.substr(0, 3)) == "col") {
      text.remove_prefix(std::ranges::find_if_not(text, is_letter) - text.begin());
    }
    text.remove_prefix(std::min(text.find_first_not_of(" .([#"), text.size()));
    const std::size_t digits = std::min(text.find_first_not_of("0123456789"), text.size());
    const std::optional<std::uint64_t> number = parse_whole(text.substr(0, digits), {});
    text.remove_prefix(std::min(text.find_first_not_of(" \t.:=-)]", digits), text.size()));
    if (!line.comment || !number || text.empty() || !is_letter(text[0]) ||
        (found.headings.empty() ? *number > 1 : *number != next)) {
      continue;
    }
    next = *number + 1;
    if (const Heading whole = parse_heading(text); whole.column != Column::other) {
      add(found, line, name(whole.column), whole.unit);
    } else {
      add(found, line, text.substr(0, text.find_first_of(" \t:,[(")), unit_in_brackets(text));
    }
  }
  return found;
}

}  // namespace

Descriptions find_descriptions(SampleLines above, std::size_t width) {
  for (const auto read : {from_ecsv, from_cds, from_numbered_comments}) {
    if (Descriptions found = read(above); found.headings.size() == width) {
      return found;
    }
  }
  return {};
}

}  // namespace reactio::io
