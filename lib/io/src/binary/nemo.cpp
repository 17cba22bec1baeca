// NEMO: a stream of tagged items, which sets group into a tree. We want the first "SnapShot" set
// that has "Particles".
#include <map>
#include <string_view>

#include "binary/formats.hpp"
#include "failure.hpp"

namespace reactio::io {
namespace {

constexpr std::uint16_t single_magic = 0x0992;
constexpr std::uint16_t array_magic = 0x0b92;
constexpr std::string_view type_letters = "cbasilhfd()";
constexpr std::array<std::uint64_t, 11> type_widths = {1, 1, 1, 2, 4, 8, 2, 4, 8, 0, 0};
constexpr std::size_t max_tag_length = 256;
constexpr std::size_t max_dimensions = 8;
constexpr std::size_t max_nesting = 16;

using Shape = std::vector<std::uint64_t>;

struct Item {
  char type = 0;
  std::string tag{};
  Shape shape{};
  std::uint32_t width = 0;
  std::uint64_t offset = 0;  ///< Of its data.
  std::uint64_t end = 0;
};

/// The items of one snapshot that hold data, by their path: "Particles/Mass".
using Frame = std::map<std::string, Item>;

bool is_magic(std::uint16_t word) { return word == single_magic || word == array_magic; }

bool is_swapped(const InputFile& file) { return !is_magic(file.get<std::uint16_t>(0, false)); }

Item read_item(const InputFile& file, std::uint64_t start, bool swapped) {
  const auto magic = file.get<std::uint16_t>(start, swapped);
  Item item{.type = file.get<char>(start + 2, false), .offset = start + 4};
  const std::size_t type = type_letters.find(item.type);
  if (!is_magic(magic) || type == std::string_view::npos) {
    fail(file.path(), "is damaged: no NEMO item starts at byte {}", start);
  }
  if (item.type != ')') {
    const std::string bytes = file.peek(item.offset, max_tag_length + 1);
    item.tag = bytes.substr(0, bytes.find('\0'));
    if (item.tag.size() > max_tag_length) {
      fail(file.path(), "the NEMO tag at byte {} is longer than the limit of {} characters",
           item.offset, max_tag_length);
    }
    item.offset += item.tag.size() + 1;
    std::erase_if(item.tag, [](char c) { return c < ' ' || c > '~'; });
  }
  item.width = type_widths[type];
  std::uint64_t size = item.width;
  while (magic == array_magic) {
    const std::uint64_t length = file.get<std::uint32_t>(item.offset, swapped);
    item.offset += 4;
    if (length == 0) {
      break;
    }
    if (item.shape.size() == max_dimensions) {
      fail(file.path(), "the NEMO item {} at byte {} has more than the limit of {} dimensions",
           item.tag, start, max_dimensions);
    }
    item.shape.push_back(length);
    size = size > file.size() / length ? file.size() : size * length;
  }
  item.end = item.offset + size;
  if (item.end > file.size()) {
    fail(file.path(), "is truncated: the NEMO item {} at byte {} runs past its end at byte {}",
         item.tag, start, file.size());
  }
  return item;
}

/// Moves `at` to the end of the snapshot that it returns.
Frame first_frame(const InputFile& file, bool swapped, std::uint64_t& at) {
  std::vector<std::string> open_sets;
  Frame frame;
  while (at < file.size()) {
    const std::uint64_t start = at;
    const Item item = read_item(file, start, swapped);
    at = item.end;
    if (item.type == '(') {
      if (open_sets.size() == max_nesting) {
        fail(file.path(), "at byte {}, NEMO sets are nested deeper than the limit of {}", start,
             max_nesting);
      }
      open_sets.push_back(item.tag);
    } else if (item.type == ')') {
      if (open_sets.empty()) {
        fail(file.path(), "is damaged: byte {} closes a NEMO set that was not opened", start);
      }
      open_sets.pop_back();
      if (open_sets.empty() &&
          (frame.contains("Particles/PhaseSpace") || frame.contains("Particles/Position"))) {
        return frame;
      }
    } else if (open_sets.size() == 2 && open_sets[0] == "SnapShot") {
      frame.insert_or_assign(open_sets[1] + "/" + item.tag, item);
    }
  }
  if (!open_sets.empty()) {
    fail(file.path(), "is truncated: it ends at byte {}, inside the NEMO set {}", file.size(),
         open_sets.back());
  }
  fail(file.path(), "is a NEMO file, but has no SnapShot with positions");
}

double number(const InputFile& file, const Frame& frame, const char* path, double absent) {
  if (!frame.contains(path)) {
    return absent;
  }
  const Item& item = frame.at(path);
  const bool swapped = is_swapped(file);
  switch (item.type) {
    case 'i':
      return file.get<std::int32_t>(item.offset, swapped);
    case 'l':
      return static_cast<double>(file.get<std::int64_t>(item.offset, swapped));
    case 'f':
      return file.get<float>(item.offset, swapped);
    case 'd':
      return file.get<double>(item.offset, swapped);
    default:
      fail(file.path(), "the NEMO item {} at byte {} is not a number", path, item.offset);
  }
}

Run find_bodies(const InputFile& file, const Frame& frame) {
  const bool phase_space = frame.contains("Particles/PhaseSpace");
  const Shape& shape = frame.at(phase_space ? "Particles/PhaseSpace" : "Particles/Position").shape;
  Run run{.count = shape.empty() ? 0 : shape.front(), .swapped = is_swapped(file)};
  const auto count = static_cast<double>(run.count);
  if (const double stated = number(file, frame, "Parameters/Nobj", count); stated != count) {
    fail(file.path(), "is inconsistent: Nobj is {}, but it has {} positions", stated, run.count);
  }

  const auto stored = [&](const std::string& tag, std::string_view types, Shape row) -> Stored {
    const auto found = frame.find("Particles/" + tag);
    if (found == frame.end()) {
      return {};
    }
    const Item& item = found->second;
    std::uint32_t stride = item.width;
    for (const std::uint64_t length : row) {
      stride *= length;
    }
    row.insert(row.begin(), run.count);
    if (item.shape != row || types.find(item.type) == std::string_view::npos) {
      fail(file.path(),
           "the NEMO item {} at byte {} does not have the type and shape for {} bodies in three "
           "dimensions",
           tag, item.offset, run.count);
    }
    return {item.offset, stride, item.width};
  };
  if (phase_space) {
    run.position = run.velocity = stored("PhaseSpace", "fd", {2, 3});
    run.velocity.offset += 3 * run.velocity.width;
  } else {
    run.position = stored("Position", "fd", {3});
    run.velocity = stored("Velocity", "fd", {3});
  }
  run.mass = stored("Mass", "fd", {});
  run.id = stored("Key", "il", {});
  run.softening = stored("Eps", "fd", {});
  run.acceleration = stored("Acceleration", "fd", {3});
  run.potential = stored("Potential", "fd", {});
  if (!run.mass) {
    fail(file.path(), "has no masses: its first NEMO snapshot has no item Mass");
  }
  return run;
}

}  // namespace

bool is_nemo(const InputFile& file) {
  const std::string start = file.peek(0, 4);
  return start.size() == 4 && start[3] == '\0' &&
         type_letters.find(start[2]) != std::string_view::npos &&
         is_magic(load<std::uint16_t>(start.data(), is_swapped(file)));
}

Part scan_nemo(const InputFile& file) {
  constexpr double cartesian = 0x10000;  // The codes of Cartesian systems are 0x1....
  std::uint64_t end = 0;
  const Frame frame = first_frame(file, is_swapped(file), end);
  const double system = number(file, frame, "Particles/CoordSystem", cartesian);
  if (!(system >= cartesian && system < 2 * cartesian)) {
    fail(file.path(), "its NEMO coordinate system, {}, is not Cartesian", system);
  }
  Part part;
  part.origin.variant = byte_order_name(is_swapped(file));
  part.header.time = number(file, frame, "Parameters/Time", 0);
  part.runs = {find_bodies(file, frame)};
  if (end < file.size()) {
    part.origin.warnings.emplace_back("more follows its first snapshot; only that one was read");
  }
  return part;
}

}  // namespace reactio::io
