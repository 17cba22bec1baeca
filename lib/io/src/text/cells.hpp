// From a line to its cells, and from a cell to a number.
#pragma once

#include <fast_float/fast_float.h>

#include <charconv>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace reactio::io {

inline constexpr std::size_t npos = std::string_view::npos;

enum class DecimalMark { point, comma, either };

struct Dialect {
  char separator = ' ';  ///< A space stands for any run of white space.
  DecimalMark mark = DecimalMark::point;
};

using Cells = std::vector<std::string_view>;

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
inline bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

/// As std::from_chars, which libc++ lacks for reals.
inline std::from_chars_result convert_real(const char* begin, const char* end, double& value) {
  const auto [stop, error] = fast_float::from_chars(begin, end, value);
  return {stop, error};
}

std::string_view trim(std::string_view text);

/// Whether it has nothing but white space, separators and empty quotes.
bool is_blank(std::string_view line);

bool is_comment(std::string_view line);

/// Cells come trimmed and without their quotes. A comment at the end of the line is dropped.
void split(std::string_view line, char separator, Cells& cells);

/// Their number, without the empty ones at the end.
std::size_t filled_width(const Cells& cells);

/// Takes C's and Fortran's spellings, NaN and infinity among them.
std::optional<double> parse_real(std::string_view cell, DecimalMark mark);

/// Exact for all 64 bits. Also takes "12.0" and "1.2e1", as far as a double is exact.
std::optional<std::uint64_t> parse_whole(std::string_view cell, DecimalMark mark);

std::string lower_case(std::string_view text);

void replace_all(std::string& text, std::string_view from, std::string_view to);

/// In quotes, shortened and without control characters, for a message.
std::string quote(std::string_view text);

}  // namespace reactio::io
