#include "text/lines.hpp"

#include "failure.hpp"

namespace reactio::io {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t units_per_read = 1 << 18;

/// A table needs nothing beyond ASCII but the typographic minus and spaces, and the Sun's sign.
char narrow(std::uint32_t unit) {
  if (unit < 0x80) {
    return static_cast<char>(unit);
  }
  if (unit == 0x2212) {
    return '-';
  }
  if (unit == 0x2609 || unit == 0x2299) {
    return 'o';
  }
  return unit == 0xa0 || unit == 0x202f || unit == 0xfeff ? ' ' : '?';
}

/// One character for each code unit, and fewer than `count` if the file ends first.
std::string decode(const InputFile& file, const Encoding& encoding, std::uint64_t offset,
                   std::size_t count) {
  std::string text = file.peek(encoding.mark + offset * encoding.unit, count * encoding.unit);
  if (encoding.unit > 1) {
    const bool swapped = encoding.big_endian != (std::endian::native == std::endian::big);
    for (std::size_t i = 0; i < text.size() / encoding.unit; ++i) {
      const char* bytes = &text[i * encoding.unit];
      text[i] = narrow(encoding.unit == 2 ? load<std::uint16_t>(bytes, swapped)
                                          : load<std::uint32_t>(bytes, swapped));
    }
    text.resize(text.size() / encoding.unit);
  }
  return text;
}

}  // namespace

Encoding detect_encoding(const InputFile& file) {
  constexpr std::pair<std::string_view, Encoding> marks[] = {
      {"\xef\xbb\xbf", {1, false, 3}},  {"\xff\xfe\0\0"sv, {4, false, 4}},
      {"\0\0\xfe\xff"sv, {4, true, 4}}, {"\xff\xfe", {2, false, 2}},
      {"\xfe\xff", {2, true, 2}},
  };
  const std::string start = file.peek(0, 4);
  for (const auto& [mark, encoding] : marks) {
    if (start.starts_with(mark)) {
      return encoding;
    }
  }
  // UTF-16 without a mark shows in the zero bytes of its ASCII characters.
  if (start.size() == 4 && (start[0] == 0) != (start[1] == 0) &&
      (start[0] == 0) == (start[2] == 0) && (start[1] == 0) == (start[3] == 0)) {
    return {2, start[0] == 0, 0};
  }
  return {};
}

bool is_text(const InputFile& file) {
  return std::ranges::none_of(decode(file, detect_encoding(file), 0, 1024),
                              [](unsigned char c) { return c < '\t' || (c > '\r' && c < '\x1a'); });
}

LineReader::LineReader(const InputFile& file, std::uint64_t offset)
    : file_(file),
      encoding_(detect_encoding(file)),
      length_((file.size() - encoding_.mark) / encoding_.unit),
      buffer_offset_(offset > 0 ? offset - 1 : 0) {
  if (offset > 0) {
    next();  // The rest of the line that the previous code unit belongs to.
  }
}

std::optional<Line> LineReader::next() {
  while (true) {
    const std::string_view buffer = buffer_;
    if (next_lf_ <= cursor_) {
      next_lf_ = std::min(buffer.find('\n', cursor_), buffer.size());
    }
    const std::size_t end = std::min(buffer.substr(0, next_lf_).find('\r', cursor_), next_lf_);
    const Line line{buffer.substr(cursor_, end - cursor_), buffer_offset_ + cursor_};
    if (line.text.size() > max_line_length) {
      fail(file_.path(), "line {} is longer than the limit of {} characters",
           line_number(file_, line.offset), max_line_length);
    }
    if (end < buffer.size()) {
      cursor_ = end + 1;
      return line;
    }
    if (buffer_offset_ + buffer.size() >= length_) {
      cursor_ = end;
      return line.text.empty() ? std::nullopt : std::optional(line);
    }
    refill();
  }
}

void LineReader::refill() {
  buffer_.erase(0, cursor_);
  buffer_offset_ += cursor_;
  cursor_ = next_lf_ = 0;
  buffer_ += decode(file_, encoding_, buffer_offset_ + buffer_.size(), units_per_read);
}

std::uint64_t line_number(const InputFile& file, std::uint64_t offset) {
  const Encoding encoding = detect_encoding(file);
  std::uint64_t number = 1;
  char previous = 0;
  for (std::uint64_t at = 0; at < offset; at += units_per_read) {
    for (const char c :
         decode(file, encoding, at, std::min<std::uint64_t>(units_per_read, offset - at))) {
      number += c == '\r' || (c == '\n' && previous != '\r') ? 1 : 0;
      previous = c;
    }
  }
  return number;
}

}  // namespace reactio::io
