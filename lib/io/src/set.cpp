#include "set.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <set>
#include <tuple>

#include "binary/formats.hpp"
#include "communication.hpp"
#include "detect.hpp"
#include "failure.hpp"
#include "hdf5/reader.hpp"
#include "reactio/io/files.hpp"

namespace reactio::io {
namespace fs = std::filesystem;
namespace {

/// BASE.NUMBER, and perhaps an extension.
struct PartName {
  fs::path base;
  std::uint32_t number;
  std::string extension;

  [[nodiscard]] fs::path with(std::uint32_t other) const {
    return fmt::format("{}.{}{}", base.string(), other, extension);
  }
};

std::optional<PartName> split_name(fs::path path) {
  std::string extension;
  for (int attempt = 0; attempt < 2 && path.has_extension(); ++attempt) {
    const std::string last = path.extension().string();
    path.replace_extension();
    std::uint32_t number = 0;
    std::from_chars(last.data() + 1, last.data() + last.size(), number);
    if (last == fmt::format(".{}", number)) {
      return PartName{path, number, extension};
    }
    extension = last;
  }
  return std::nullopt;
}

bool is_file(const fs::path& path) {
  std::error_code error;
  return fs::is_regular_file(path, error);
}

std::optional<fs::path> only_set_in(const fs::path& folder) {
  std::set<fs::path> first_parts;
  std::error_code error;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, error)) {
    if (const auto name = split_name(entry.path()); name && name->number == 0) {
      first_parts.insert(entry.path());
    }
  }
  return first_parts.size() == 1 ? std::optional(*first_parts.begin()) : std::nullopt;
}

Part scan_part(const fs::path& path, Format format, Scan scan) {
  const InputFile file(path);
  if (const Format found = detect_format(file); found != format) {
    fail(path, "is a {} file, but the rest of its set is {}", name(found), name(format));
  }
  Part part = format == Format::gadget_hdf5 ? scan_hdf5(path, scan) : scan_records(file, format);
  if (!std::isfinite(part.header.time) || !std::isfinite(part.header.box_size)) {
    fail(path, "the time or the box size in its header is NaN or infinite");
  }
  return part;
}

PartName name_in_set(const fs::path& member, std::uint32_t parts) {
  const std::optional<PartName> name = split_name(member);
  if (!name || name->number >= parts) {
    fail(member,
         "its header makes it one of a set of {} files, but its name has no part number from 0 "
         "to {}, as in snap.0 or snap.0.hdf5",
         parts, parts - 1);
  }
  return *name;
}

/// Stops at the first that is missing, however many a damaged header claims.
void check_parts_exist(const PartName& name, std::uint32_t parts) {
  for (std::uint32_t number = 0; number < parts; ++number) {
    if (!is_file(name.with(number))) {
      fail(name.with(number), "is missing; it is part {} of the set of {} files that {} belongs to",
           number, parts, name.with(name.number).filename().string());
    }
  }
}

std::vector<Run> scan_share(MPI_Comm comm, const Set& set, Format format) {
  std::vector<Run> runs;
  for (std::size_t number = rank_of(comm); number < set.files.size(); number += size_of(comm)) {
    const Part part =
        number == 0 ? set.first : scan_part(set.files[number], format, Scan::with_storage);
    if (part.parts_in_set != set.files.size() || part.header.time != set.first.header.time) {
      fail(set.files[number],
           "does not belong with {}: it is one of {} files at time {}, not one of {} at time {}",
           set.files[0].filename().string(), part.parts_in_set, part.header.time, set.files.size(),
           set.first.header.time);
    }
    for (Run run : part.runs) {
      run.part = number;
      runs.push_back(run);
    }
  }
  return runs;
}

void compare_with_claimed_totals(Set& set) {
  std::array<std::uint64_t, type_count> totals{};
  for (const Run& run : set.runs) {
    totals[run.type] += run.count;
  }
  const std::vector<std::uint64_t>& claimed = set.first.claimed_totals;
  for (std::size_t type = 0; type < std::min(claimed.size(), type_count); ++type) {
    if (claimed[type] != 0 && static_cast<std::uint32_t>(claimed[type] - totals[type]) != 0) {
      set.first.origin.warnings.push_back(
          fmt::format("its header counts {} bodies of type {} in all, but there are {}",
                      claimed[type], type, totals[type]));
    }
  }
}

}  // namespace

fs::path resolve_name(const fs::path& path) {
  std::error_code error;
  if (fs::is_directory(path, error)) {
    return only_set_in(path).value_or(path);
  }
  if (fs::exists(path, error)) {
    return path;
  }
  // Part 1 is tried so that a set without its part 0 is reported as that.
  for (const std::string number : {"", ".0", ".1"}) {
    for (const fs::path& candidate : {
             fs::path(path).concat(number),
             fs::path(path).concat(number + ".hdf5"),
             fs::path(path).concat(number + ".h5"),
             fs::path(path).replace_extension(number + path.extension().string()),
         }) {
      if (is_file(candidate)) {
        return candidate;
      }
    }
  }
  return path;
}

Set scan_set(MPI_Comm comm, const fs::path& member, Format format) {
  Set set;
  const Scan by_all = rank_of(comm) == 0 ? Scan::with_storage : Scan::layout_only;
  collectively(comm, [&] { set.first = scan_part(member, format, by_all); });
  const std::uint32_t parts = set.first.parts_in_set;
  if (parts == 1) {
    set.files = {member};
    set.runs = set.first.runs;
  } else {
    const PartName name = name_in_set(member, parts);
    on_root(comm, [&] { check_parts_exist(name, parts); });
    collectively(comm, [&] {
      for (std::uint32_t number = 0; number < parts; ++number) {
        set.files.push_back(name.with(number));
      }
      set.first = scan_part(set.files[0], format, by_all);
      set.runs = scan_share(comm, set, format);
    });
    set.runs = gather_all(comm, set.runs);
  }
  // Empty runs tell which datasets a snapshot without bodies has; in any other they would mislead.
  if (count_bodies(set.runs) > 0) {
    std::erase_if(set.runs, [](const Run& run) { return run.count == 0; });
  }
  std::ranges::sort(set.runs, {}, [](const Run& run) { return std::tuple(run.type, run.part); });
  compare_with_claimed_totals(set);
  return set;
}

}  // namespace reactio::io
