#include "text/nemo_ascii.hpp"

#include <cmath>

#include "failure.hpp"
#include "part.hpp"
#include "text/cells.hpp"
#include "text/lines.hpp"

namespace reactio::io {
namespace {

/// The words of a file, whichever lines they are on.
class Words {
 public:
  explicit Words(const InputFile& file) : file_(file), reader_(file) {}

  bool at_end() {
    while (next_ == cells_.size()) {
      const std::optional<Line> line = reader_.next();
      if (!line) {
        return true;
      }
      offset_ = line->offset;
      split(line->text, ' ', cells_);
      next_ = 0;
    }
    return false;
  }

  /// Of the line that the next word is on.
  std::size_t line_width() { return at_end() ? 0 : cells_.size(); }

  std::string_view take() { return at_end() ? std::string_view() : cells_[next_++]; }

  double take_number() {
    if (at_end()) {
      fail(file_.path(), "is truncated: it ends on line {}, within the bodies that it counts",
           line_number(file_, offset_));
    }
    const std::string_view word = take();
    const std::optional<double> value = parse_real(word, DecimalMark::point);
    if (!value || !std::isfinite(*value)) {
      fail(file_.path(), "line {}: {} is not a finite number", line_number(file_, offset_),
           quote(word));
    }
    return *value;
  }

 private:
  const InputFile& file_;
  LineReader reader_;
  Cells cells_;
  std::size_t next_ = 0;
  std::uint64_t offset_ = 0;
};

/// Goes through the values of all `count` bodies, and keeps those from `first` on that fit.
template <class T>
void read_block(Words& words, std::uint64_t count, std::uint64_t first, std::vector<T>& kept) {
  for (std::uint64_t body = 0; body < count; ++body) {
    T value{};
    if constexpr (std::is_same_v<T, Vec3>) {
      value = {words.take_number(), words.take_number(), words.take_number()};
    } else {
      value = words.take_number();
    }
    if (body >= first && body - first < kept.size()) {
      kept[body - first] = value;
    }
  }
}

}  // namespace

bool is_nemo_ascii(const InputFile& file) {
  Words words(file);
  return parse_whole(words.take(), DecimalMark::point) > 0U && words.take() == "3" &&
         parse_real(words.take(), DecimalMark::point) && words.line_width() == 1;
}

Snapshot read_nemo_ascii(const InputFile& file, int rank, int ranks) {
  constexpr std::uint64_t least_bytes_per_body = 8;
  Words words(file);
  const Run run{.count = parse_whole(words.take(), DecimalMark::point).value()};
  if (run.count > file.size() / least_bytes_per_body) {
    fail(file.path(), "is truncated: it counts {} bodies, too many for {} bytes", run.count,
         file.size());
  }
  words.take();
  Snapshot snapshot;
  snapshot.origin.variant = "NEMO ASCII";
  snapshot.header.time = words.take_number();

  const std::vector<Slice> slices = slices_of_rank({&run, 1}, rank, ranks);
  const std::uint64_t first = share_begin(run.count, rank, ranks);
  prepare_arrays({&run, 1}, slices, false, snapshot);
  read_block(words, run.count, first, snapshot.mass);
  read_block(words, run.count, first, snapshot.position);
  snapshot.origin.has_velocities = words.line_width() == 3;
  if (snapshot.origin.has_velocities) {
    read_block(words, run.count, first, snapshot.velocity);
  }
  if (!words.at_end()) {
    snapshot.origin.warnings.emplace_back("more follows its first snapshot; only that was read");
  }
  for (const Slice& slice : slices) {
    check_bodies(file.path(), slice, snapshot);
  }
  return snapshot;
}

}  // namespace reactio::io
