// The lines of a text file in UTF-8, UTF-16, UTF-32 or any code page that extends ASCII.
// Offsets count code units after the byte-order mark.
#pragma once

#include <optional>
#include <string_view>

#include "input_file.hpp"

namespace reactio::io {

inline constexpr std::size_t max_line_length = 1 << 20;

struct Encoding {
  std::size_t unit = 1;  ///< Bytes in a code unit.
  bool big_endian = false;
  std::size_t mark = 0;  ///< Bytes in the byte-order mark.
};

Encoding detect_encoding(const InputFile& file);

/// Whether the file starts without the control characters that binary data is full of.
bool is_text(const InputFile& file);

struct Line {
  std::string_view text;  ///< Without its end. Valid until the next line is read.
  std::uint64_t offset;
};

/// Lines end in LF, CR or both; the latter gives an empty line between the two.
class LineReader {
 public:
  /// Starts at the first line that begins at or after `offset`.
  explicit LineReader(const InputFile& file, std::uint64_t offset = 0);

  [[nodiscard]] std::uint64_t length() const { return length_; }

  std::optional<Line> next();

 private:
  /// Drops the lines that have been read, and appends more of the file.
  void refill();

  const InputFile& file_;
  Encoding encoding_;
  std::uint64_t length_;
  std::string buffer_;
  std::uint64_t buffer_offset_;
  std::size_t cursor_ = 0;
  std::size_t next_lf_ = 0;  ///< Or the buffer's size. Stale when it is not beyond the cursor.
};

/// From 1. Reads the file up to there, so it is for messages.
std::uint64_t line_number(const InputFile& file, std::uint64_t offset);

}  // namespace reactio::io
