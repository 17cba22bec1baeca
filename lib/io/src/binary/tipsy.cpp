// Tipsy: a header, then the records of gas, dark and star particles. Nothing marks the header's
// padding or the precision of positions and velocities, so the size of the file must tell.
#include <optional>

#include "binary/formats.hpp"
#include "failure.hpp"

namespace reactio::io {
namespace {

constexpr std::uint64_t bare_header_size = 28;
constexpr std::uint64_t padded_header_size = 32;

/// A record is a mass, a position, a velocity and then `tail` more floats.
struct Kind {
  std::uint8_t type;
  std::uint32_t tail;
  std::uint32_t softening;  ///< Its place in the tail. Gas has its smoothing length there.
};
constexpr std::array<Kind, 3> kinds = {{{0, 5, 2}, {1, 2, 0}, {4, 4, 2}}};

struct Layout {
  bool swapped = false;
  std::array<std::uint64_t, 3> counts{};
  std::uint64_t header_size = padded_header_size;
  std::uint32_t position_width = 4;
  std::uint32_t velocity_width = 4;

  [[nodiscard]] std::uint32_t record_size(const Kind& kind) const {
    return 4 + 3 * position_width + 3 * velocity_width + 4 * kind.tail;
  }

  [[nodiscard]] std::uint64_t file_size() const {
    std::uint64_t size = header_size;
    for (std::size_t k = 0; k < kinds.size(); ++k) {
      size += counts[k] * record_size(kinds[k]);
    }
    return size;
  }
};

std::optional<Layout> header_at(const InputFile& file, std::uint64_t start) {
  const std::string bytes = file.peek(start, bare_header_size);
  if (bytes.size() < bare_header_size) {
    return std::nullopt;
  }
  for (const bool swapped : {false, true}) {
    const auto word = [&](std::size_t at) { return load<std::uint32_t>(&bytes[at], swapped); };
    if (word(12) >= 1 && word(12) <= 3 && word(8) == word(16) + word(20) + word(24)) {
      return Layout{swapped, {word(16), word(20), word(24)}};
    }
  }
  return std::nullopt;
}

/// The layout that has exactly the size of the file.
std::optional<Layout> fitting_layout(const InputFile& file, const Layout& usual) {
  std::vector<Layout> headers = {usual, usual};
  headers.back().header_size = bare_header_size;
  if (file.size() >= padded_header_size) {
    // Beyond 2^32 bodies, the bytes of the padding are bits 32 to 39 of the four counts.
    const auto padding = file.get<std::uint32_t>(bare_header_size, usual.swapped);
    Layout& huge = headers.emplace_back(usual);
    for (std::size_t k = 0; k < kinds.size(); ++k) {
      huge.counts[k] += std::uint64_t{(padding >> (8 * k + 8)) & 0xff} << 32;
    }
  }
  for (const auto& [position, velocity] : {std::pair{4, 4}, {8, 4}, {8, 8}}) {
    for (Layout layout : headers) {
      layout.position_width = position;
      layout.velocity_width = velocity;
      if (layout.file_size() == file.size()) {
        return layout;
      }
    }
  }
  return std::nullopt;
}

}  // namespace

bool is_tipsy(const InputFile& file) { return header_at(file, 0).has_value(); }

bool is_whole_tipsy(const InputFile& file) {
  const std::optional<Layout> usual = header_at(file, 0);
  return usual && fitting_layout(file, *usual);
}

Part scan_tipsy(const InputFile& file) {
  const Layout usual = header_at(file, 0).value();
  Part part;
  std::optional<Layout> layout = fitting_layout(file, usual);
  if (!layout && header_at(file, usual.file_size())) {
    layout = usual;
    part.origin.warnings.emplace_back("it holds several snapshots; only the first was read");
  }
  if (!layout) {
    fail(file.path(),
         "is {}: its Tipsy header counts {} gas, {} dark and {} star particles, which need {} "
         "bytes, but it has {}",
         file.size() < usual.file_size() ? "truncated" : "inconsistent", usual.counts[0],
         usual.counts[1], usual.counts[2], usual.file_size(), file.size());
  }
  part.origin.variant = byte_order_name(layout->swapped);
  part.header.time = file.get<double>(0, layout->swapped);

  std::uint64_t offset = layout->header_size;
  for (std::size_t k = 0; k < kinds.size(); ++k) {
    const std::uint32_t stride = layout->record_size(kinds[k]);
    const std::uint64_t velocity = offset + 4 + 3 * layout->position_width;
    const std::uint64_t tail = velocity + 3 * layout->velocity_width;
    if (layout->counts[k] > 0) {
      part.runs.push_back({.count = layout->counts[k],
                           .type = kinds[k].type,
                           .swapped = layout->swapped,
                           .position = {offset + 4, stride, layout->position_width},
                           .velocity = {velocity, stride, layout->velocity_width},
                           .mass = {offset, stride, 4},
                           .softening = {tail + 4 * kinds[k].softening, stride, 4}});
    }
    offset += layout->counts[k] * stride;
  }
  return part;
}

}  // namespace reactio::io
