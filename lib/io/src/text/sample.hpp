// The start of a table, which tells how all of it is laid out.
#pragma once

#include <span>

#include "input_file.hpp"
#include "text/cells.hpp"

namespace reactio::io {

inline constexpr std::size_t max_sample_lines = 1000;  // Not counting comments and blank lines.

struct SampleLine {
  std::string text;
  std::uint64_t offset = 0;
  bool comment = false;
  Cells cells{};  ///< None for a comment.
  std::size_t numbers = 0;

  [[nodiscard]] std::size_t width() const { return filled_width(cells); }
};

using Sample = std::vector<SampleLine>;
using SampleLines = std::span<const SampleLine>;

/// The first lines that are not blank, but without the middle of a very long run of comments.
Sample take_sample(const InputFile& file);

/// Finds the dialect, and with it gives each line its cells.
Dialect split_sample(const InputFile& file, Sample& sample);

/// The commonest among the lines with three numbers or more, and the widest of equally common ones.
std::size_t usual_width(const Sample& sample);

/// Without the marks that make it a comment, or a keyword of IPAC's.
std::string_view without_marks(std::string_view line);

/// Whether it is a line of dashes or the like.
bool is_rule(std::string_view line);

}  // namespace reactio::io
