// Gadget's binary formats: Fortran records, each a payload between two copies of its 32-bit size.
// Format 1 has them in a fixed order; format 2 puts a record with a label before each.
#include <map>
#include <optional>
#include <string_view>

#include "binary/formats.hpp"
#include "failure.hpp"

namespace reactio::io {
namespace {

constexpr std::uint32_t classic_header_size = 256;
constexpr std::uint32_t label_record_size = 8;
constexpr std::uint64_t marker_size = 4;
constexpr int max_blocks = 1000;

struct Block {
  std::uint64_t offset = 0;  ///< Of the payload.
  std::uint64_t size = 0;
};

/// GADGET-4's own header has 24 bytes for each of its types, and 48 more. Zero for any other size.
std::size_t gadget_4_types(std::uint64_t header_size) {
  const bool fits = header_size > 48 && header_size <= 48 + 24 * 32 && header_size % 24 == 0;
  return fits ? (header_size - 48) / 24 : 0;
}

/// Whether the markers are swapped, if the file starts with a record that could be its header.
std::optional<bool> format_1_order(const InputFile& file) {
  for (const bool swapped : {false, true}) {
    const std::uint32_t size = file.size() < marker_size ? 0 : file.get<std::uint32_t>(0, swapped);
    if (size == classic_header_size ||
        (gadget_4_types(size) > 0 && file.size() >= size + 2 * marker_size &&
         file.get<std::uint32_t>(marker_size + size, swapped) == size)) {
      return swapped;
    }
  }
  return std::nullopt;
}

class Blocks {
 public:
  explicit Blocks(const InputFile& file)
      : file_(file),
        labelled_(is_gadget_2(file)),
        swapped_(labelled_ ? file.get<std::uint32_t>(0, false) != label_record_size
                           : format_1_order(file).value_or(false)) {}

  [[nodiscard]] bool labelled() const { return labelled_; }
  [[nodiscard]] bool swapped() const { return swapped_; }

  /// Some writers pad the file with zeros.
  [[nodiscard]] bool at_end() const {
    return file_.peek(next_, 16).find_first_not_of('\0') == std::string::npos;
  }

  /// The next block and its label, which in format 1 is the caller's `expected`.
  std::pair<std::string, Block> next(std::string_view expected) {
    std::string label(expected);
    if (labelled_) {
      label = file_.peek(record("label").offset, 4);
      std::erase_if(label, [](char c) { return c <= ' ' || c > '~'; });
    }
    return {label, record(label)};
  }

 private:
  Block record(std::string_view label) {
    Block block{next_ + marker_size, file_.get<std::uint32_t>(next_, swapped_)};
    if (block.offset + block.size + marker_size > file_.size()) {
      fail(file_.path(),
           "is truncated: its {} block at byte {} needs {} bytes, but the file ends at byte {}",
           label, next_, block.size, file_.size());
    }
    // The markers of a block of 4 GiB or more have wrapped around.
    const auto marker = static_cast<std::uint32_t>(block.size);
    while (file_.get<std::uint32_t>(block.offset + block.size, swapped_) != marker) {
      block.size += std::uint64_t{1} << 32;
      if (block.offset + block.size + marker_size > file_.size()) {
        fail(file_.path(), "is damaged: the two size markers of its {} block at byte {} differ",
             label, next_);
      }
    }
    next_ = block.offset + block.size + marker_size;
    return block;
  }

  const InputFile& file_;
  bool labelled_;
  bool swapped_;
  std::uint64_t next_ = 0;
};

/// Where a header keeps its fields.
struct HeaderLayout {
  std::size_t types, count_width, totals, masses, time, box_size, parts;
};

Part read_header(const InputFile& file, const Block& block, bool swapped) {
  const bool classic = block.size == classic_header_size;
  const std::size_t n = classic ? 6 : gadget_4_types(block.size);
  if (n == 0) {
    fail(file.path(), "has a Gadget header of {} bytes, where 256 are usual", block.size);
  }
  const HeaderLayout at = classic
                              ? HeaderLayout{n, 4, 96, 24, 72, 128, 124}
                              : HeaderLayout{n, 8, 8 * n, 16 * n, 24 * n, 24 * n + 16, 24 * n + 24};
  const std::string bytes = file.peek(block.offset, block.size);
  const auto real = [&](std::size_t offset) { return load<double>(&bytes[offset], swapped); };
  const auto count = [&](std::size_t offset) -> std::uint64_t {
    return classic ? load<std::uint32_t>(&bytes[offset], swapped)
                   : load<std::uint64_t>(&bytes[offset], swapped);
  };

  Part part;
  part.origin.variant = byte_order_name(swapped);
  part.header.time = real(at.time);
  part.header.box_size = real(at.box_size);
  part.parts_in_set = std::max(1, load<std::int32_t>(&bytes[at.parts], swapped));
  const double redshift = real(at.time + 8);
  if (looks_cosmological(part.header, redshift, classic ? real(136) : 0)) {
    const double a = 1 / (1 + redshift);
    const bool stated = classic && real(152) > 0;
    part.header.cosmology = stated ? Cosmology{a, real(136), real(144), real(152)} : Cosmology{a};
  }
  for (std::size_t type = 0; type < at.types; ++type) {
    part.claimed_totals.push_back(count(at.totals + type * at.count_width));
    const Run run{.count = count(type * at.count_width),
                  .type = static_cast<std::uint8_t>(type),
                  .swapped = swapped,
                  .common_mass = real(at.masses + 8 * type)};
    if (run.count > file.size() / (3 * sizeof(float))) {
      fail(file.path(),
           "is truncated or damaged: its header counts {} bodies of type {}, too many for {} bytes",
           run.count, type, file.size());
    }
    if (run.count > 0) {
      part.runs.push_back(run);
    }
  }
  return part;
}

bool has_own_masses(const Run& run) { return run.common_mass == 0; }

std::map<std::string, Block> find_blocks(const InputFile& file, Blocks& blocks, bool with_masses) {
  std::vector<std::string_view> order = {"POS", "VEL", "ID"};
  if (with_masses) {
    order.emplace_back("MASS");
  }
  std::map<std::string, Block> found;
  for (std::size_t i = 0; i < max_blocks && !blocks.at_end(); ++i) {
    found.insert(blocks.next(i < order.size() ? order[i] : "optional"));
  }
  for (const std::string_view label : order) {
    const bool needed = !blocks.labelled() || label == "POS" || label == "MASS";
    if (needed && !found.contains(std::string(label))) {
      fail(file.path(), "is truncated or incomplete: it has no {} block", label);
    }
  }
  return found;
}

/// Shares a block among the runs that it `covers`, if it has 4 or 8 bytes for each of their
/// numbers.
template <class Covers>
bool assign(const Block& block, std::uint32_t components, std::vector<Run>& runs,
            Stored Run::* quantity, Covers covers) {
  std::uint64_t numbers = 0;
  for (const Run& run : runs) {
    numbers += covers(run) ? components * run.count : 0;
  }
  if (block.size != 4 * numbers && block.size != 8 * numbers) {
    return false;
  }
  const std::uint32_t width = block.size == 4 * numbers ? 4 : 8;
  std::uint64_t offset = block.offset;
  for (Run& run : runs) {
    if (covers(run)) {
      run.*quantity = {offset, components * width, width};
      offset += run.count * components * width;
    }
  }
  return true;
}

void assign_blocks(const InputFile& file, const std::map<std::string, Block>& found,
                   bool with_masses, std::vector<Run>& runs) {
  const auto every = [](const Run&) { return true; };
  const auto fits = [&](const char* label, std::uint32_t components, Stored Run::* quantity) {
    return !found.contains(label) || assign(found.at(label), components, runs, quantity, every);
  };
  const auto require = [&](bool fitted, const char* label) {
    if (!fitted) {
      fail(file.path(),
           "is inconsistent: its {} block at byte {} has {} bytes, which does not fit the {} "
           "bodies that its header counts",
           label, found.at(label).offset - marker_size, found.at(label).size, count_bodies(runs));
    }
  };
  require(fits("POS", 3, &Run::position), "POS");
  require(fits("VEL", 3, &Run::velocity), "VEL");
  require(fits("ID", 1, &Run::id), "ID");
  fits("ACCE", 3, &Run::acceleration);
  fits("POT", 1, &Run::potential);
  if (!with_masses) {
    return;
  }
  // Some writers store the masses of all types, even of those that are in the header's table.
  const Block& masses = found.at("MASS");
  const bool for_all = masses.size == count_bodies(runs) * runs.front().position.width;
  require(
      for_all ? fits("MASS", 1, &Run::mass) : assign(masses, 1, runs, &Run::mass, has_own_masses),
      "MASS");
  for (Run& run : runs) {
    run.mass = has_own_masses(run) ? run.mass : Stored{};
  }
}

}  // namespace

bool is_gadget_1(const InputFile& file) { return format_1_order(file).has_value(); }

bool is_gadget_2(const InputFile& file) {
  return file.peek(marker_size, 4) == "HEAD" &&
         (file.get<std::uint32_t>(0, false) == label_record_size ||
          file.get<std::uint32_t>(0, true) == label_record_size);
}

Part scan_gadget(const InputFile& file) {
  Blocks blocks(file);
  Part part = read_header(file, blocks.next("HEAD").second, blocks.swapped());
  if (!part.runs.empty()) {
    const bool with_masses = std::ranges::any_of(part.runs, has_own_masses);
    assign_blocks(file, find_blocks(file, blocks, with_masses), with_masses, part.runs);
  }
  return part;
}

}  // namespace reactio::io
