#include "command/arguments.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <concepts>
#include <cstdlib>
#include <string_view>

namespace reactio::command {
namespace {

template <std::integral T>
std::optional<T> parse_integer(std::string_view text) {
  if (text.starts_with('+')) {
    text.remove_prefix(1);
  }
  T value{};
  const char* const first = text.data();
  const auto [end, error] = std::from_chars(first, first + text.size(), value);
  return error == std::errc{} && end == first + text.size() ? std::optional(value) : std::nullopt;
}

/// Slurm's long forms, H:MM:SS and D-H:MM:SS.
std::optional<double> clock_seconds(std::string_view text) {
  double seconds = 0;
  for (const auto& [separator, unit] : {std::pair{'-', 86400}, {':', 3600}, {':', 60}}) {
    const std::size_t end = text.find(separator);
    if (end == std::string_view::npos && separator == '-') {
      continue;
    }
    const auto field = parse_integer<unsigned>(text.substr(0, end));
    if (end == std::string_view::npos || !field) {
      return std::nullopt;
    }
    seconds += static_cast<double>(*field) * unit;
    text.remove_prefix(end + 1);
  }
  const auto last = parse_integer<unsigned>(text);
  return last ? std::optional(seconds + *last) : std::nullopt;
}

std::optional<double> to_seconds(const std::string& text) {
  for (const auto& [suffix, unit] : {std::pair{'s', 1}, {'m', 60}, {'h', 3600}, {'d', 86400}}) {
    if (text.ends_with(suffix)) {
      const auto value = to_number(text.substr(0, text.size() - 1));
      return value ? std::optional(*value * unit) : std::nullopt;
    }
  }
  return text.find(':') == std::string::npos ? to_number(text) : clock_seconds(text);
}

}  // namespace

Parameters operator+(Parameters first, const Parameters& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

std::optional<double> to_number(const std::string& text) {
  // libc++ has no from_chars for double. The command keeps the C locale, so strtod reads the same,
  // once its blanks and hexadecimals are ruled out.
  if (text.empty() || text.find_first_not_of("0123456789+-.eE") != std::string::npos) {
    return std::nullopt;
  }
  char* end = nullptr;
  errno = 0;
  const double value = std::strtod(text.c_str(), &end);
  const bool in_range = std::isfinite(value) && (value != 0 || errno != ERANGE);
  return *end == '\0' && in_range ? std::optional(value) : std::nullopt;
}

void Arguments::require(const std::string& name, const std::string& what) const {
  if (text(name).value_or("").empty()) {
    throw UsageError("missing " + what);
  }
}

void Arguments::reject(const std::string& name, const std::string& expected) const {
  throw UsageError(fmt::format("{}{} must be {}, not '{}'", name.size() == 1 ? "-" : "--", name,
                               expected, given.at(name)));
}

std::optional<std::string> Arguments::text(const std::string& name) const {
  return has(name) ? std::optional(given.at(name)) : std::nullopt;
}

std::optional<std::string> Arguments::keyword(const std::string& name) const {
  auto word = text(name);
  if (word) {
    std::ranges::transform(*word, word->begin(),
                           [](unsigned char c) { return static_cast<char>(std::tolower(c)); });
  }
  return word;
}

bool Arguments::flag(const std::string& name, bool fallback) const {
  const std::string value = keyword(name).value_or(fallback ? "true" : "false");
  if (value != "true" && value != "1" && value != "false" && value != "0") {
    reject(name, "true or false");
  }
  return value == "true" || value == "1";
}

std::optional<double> Arguments::number(const std::string& name) const {
  if (!has(name)) {
    return std::nullopt;
  }
  const auto value = to_number(given.at(name));
  if (!value) {
    reject(name, "a finite number");
  }
  return value;
}

std::optional<double> Arguments::positive(const std::string& name) const {
  const auto value = number(name);
  if (value && *value <= 0) {
    reject(name, "above zero");
  }
  return value;
}

std::optional<std::int64_t> Arguments::whole(const std::string& name, std::int64_t least,
                                             std::int64_t most) const {
  if (!has(name)) {
    return std::nullopt;
  }
  auto value = parse_integer<std::int64_t>(given.at(name));
  const auto real = to_number(given.at(name));
  if (!value && real && std::abs(*real) < 0x1p53 && *real == std::floor(*real)) {
    value = static_cast<std::int64_t>(*real);
  }
  if (!value || *value < least || *value > most) {
    reject(name, most == INT64_MAX ? fmt::format("a whole number, at least {}", least)
                                   : fmt::format("a whole number from {} to {}", least, most));
  }
  return value;
}

std::optional<double> Arguments::duration(const std::string& name) const {
  if (!has(name)) {
    return std::nullopt;
  }
  const auto seconds = to_seconds(*keyword(name));
  if (!seconds || *seconds < 0 || !std::isfinite(*seconds)) {
    reject(name, "a duration such as 90s, 15m, 12h or 11:30:00");
  }
  return seconds;
}

}  // namespace reactio::command
