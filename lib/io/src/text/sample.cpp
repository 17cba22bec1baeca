#include "text/sample.hpp"

#include <algorithm>
#include <map>

#include "text/dialect.hpp"
#include "text/lines.hpp"

namespace reactio::io {
namespace {

constexpr std::size_t max_sample_length = 1 << 22;

/// The CDS and the journals put free text above a table, with no marks, and end it with a rule.
void take_cds_preamble_as_comments(Sample& sample) {
  const auto title = std::ranges::find_if(sample, [](const SampleLine& line) {
    return lower_case(line.text).starts_with("byte-by-byte description");
  });
  auto end = sample.begin();
  for (auto line = title; line != sample.end(); ++line) {
    end = is_rule(line->text) ? line + 1 : end;
  }
  std::for_each(sample.begin(), end, [](SampleLine& line) { line.comment = true; });
}

}  // namespace

Sample take_sample(const InputFile& file) {
  constexpr std::size_t last_comments_kept = 8;
  Sample sample;
  LineReader reader(file);
  std::size_t lines = 0;
  std::size_t length = 0;
  std::size_t comments = 0;
  while (lines < max_sample_lines && length < max_sample_length) {
    const std::optional<Line> line = reader.next();
    if (!line) {
      break;
    }
    if (is_blank(line->text)) {
      continue;
    }
    const bool comment = is_comment(line->text);
    comments = comment ? comments + 1 : 0;
    if (comments > last_comments_kept &&
        (comments > max_sample_lines || 2 * length > max_sample_length)) {
      length -= (sample.end() - last_comments_kept)->text.size();
      sample.erase(sample.end() - last_comments_kept);
    }
    sample.push_back({std::string(line->text), line->offset, comment});
    lines += comment ? 0 : 1;
    length += line->text.size();
  }
  take_cds_preamble_as_comments(sample);
  return sample;
}

Dialect split_sample(const InputFile& file, Sample& sample) {
  std::vector<std::string_view> lines;
  for (const SampleLine& line : sample) {
    if (!line.comment) {
      lines.emplace_back(line.text);
    }
  }
  const Dialect dialect = detect_dialect(file.path(), lines);
  for (SampleLine& line : sample) {
    if (!line.comment) {
      split(line.text, dialect.separator, line.cells);
      line.numbers = count_numbers(line.cells);
    }
  }
  return dialect;
}

std::size_t usual_width(const Sample& sample) {
  std::map<std::size_t, std::size_t> lines_of_width;
  for (const SampleLine& line : sample) {
    lines_of_width[line.width()] += line.numbers >= 3 ? 1 : 0;
  }
  std::pair<std::size_t, std::size_t> best;
  for (const auto& [width, lines] : lines_of_width) {
    best = std::max(best, {lines, width});
  }
  return best.first > 0 ? best.second : 0;
}

std::string_view without_marks(std::string_view line) {
  line.remove_prefix(std::min(line.find_first_not_of("#%!/\\ \t"), line.size()));
  return trim(line);
}

bool is_rule(std::string_view line) {
  return line.find_first_not_of("-=+|:,; \t") == std::string_view::npos &&
         line.find_first_of("-=") != std::string_view::npos;
}

}  // namespace reactio::io
