#include <algorithm>
#include <numeric>

#include "binary/formats.hpp"
#include "communication.hpp"
#include "detect.hpp"
#include "failure.hpp"
#include "hdf5/reader.hpp"
#include "mass_table.hpp"
#include "reactio/io/files.hpp"
#include "set.hpp"
#include "text/nemo_ascii.hpp"
#include "text/table.hpp"
#include "units.hpp"

namespace reactio::io {
namespace {

/// Where only some types have ids, those numbered here must not repeat them.
void renumber_missing_ids(MPI_Comm comm, std::span<const Slice> slices, Snapshot& snapshot) {
  std::uint64_t largest = 0;
  for (const Slice& slice : slices) {
    if (slice.run.id) {
      const auto ids = std::span(snapshot.id).subspan(slice.first_local, slice.count);
      largest = std::max(largest, std::ranges::max(ids));
    }
  }
  reduce_all(comm, &largest, 1, MPI_UINT64_T, MPI_MAX);
  for (const Slice& slice : slices) {
    for (std::size_t i = 0; !slice.run.id && i < slice.count; ++i) {
      snapshot.id[slice.first_local + i] += largest;
    }
  }
}

std::vector<std::string> warn_of_adaptive_softening(const std::filesystem::path& member,
                                                    const Set& set) {
  std::vector<std::string> warnings;
  for (const auto& entry : set.first.adaptive_softening) {
    const auto run = std::ranges::find(set.runs, entry.first, &Run::type);
    if (run != set.runs.end() && run->softening_is_of_type) {
      warnings.push_back(fmt::format(
          "{}: /Config has {}, so its code gave each body of type {} a softening length of its "
          "own, but the file has only {:g} for all of them",
          member.string(), entry.second, entry.first, run->common_softening));
    }
  }
  return warnings;
}

Snapshot read_binary(MPI_Comm comm, const std::filesystem::path& member, Format format,
                     const ReadOptions& options) {
  if (!options.columns.empty()) {
    throw Error(ErrorKind::bad_option,
                fmt::format("--columns is for text tables, but {} is a {} file", member.string(),
                            name(format)));
  }
  const Set set = scan_set(comm, member, format);
  Snapshot snapshot{.header = set.first.header, .origin = set.first.origin};
  snapshot.origin.files = set.files;
  snapshot.origin.has_velocities =
      std::ranges::all_of(set.runs, [](const Run& run) { return bool(run.velocity); });
  snapshot.origin.has_ids =
      std::ranges::all_of(set.runs, [](const Run& run) { return bool(run.id); });
  if (options.extra) {
    snapshot.extra = set.first.extra;
  }
  const std::vector<Slice> slices = slices_of_rank(set.runs, rank_of(comm), size_of(comm));
  collectively(comm, [&] {
    prepare_arrays(set.runs, slices, options.forces, snapshot);
    for (const Slice& slice : slices) {
      const std::filesystem::path& file = set.files[slice.run.part];
      if (format == Format::gadget_hdf5) {
        read_hdf5(file, slice, snapshot);
      } else {
        read_records(InputFile(file), slice, snapshot);
      }
      check_bodies(file, slice, snapshot);
    }
  });
  if (format == Format::gadget_hdf5) {
    settle_masses(comm, set.runs, slices, snapshot);
    snapshot.origin.softening_warnings = warn_of_adaptive_softening(member, set);
  }
  if (!snapshot.origin.has_ids) {
    renumber_missing_ids(comm, slices, snapshot);
  }
  return snapshot;
}

Snapshot read_text(MPI_Comm comm, const std::filesystem::path& path, const ReadOptions& options,
                   const std::optional<Units>& units) {
  Snapshot snapshot;
  Table table;
  collectively(comm, [&] {
    const InputFile file(path);
    if (is_nemo_ascii(file)) {
      snapshot = read_nemo_ascii(file, rank_of(comm), size_of(comm));
      return;
    }
    table = inspect_table(file, options.columns, units);
    snapshot = read_rows(file, table, options.forces, rank_of(comm), size_of(comm));
  });
  check_row_count(path, table, sum_over_ranks(comm, {snapshot.size()})[0]);
  snapshot.origin.files = {path};
  if (!snapshot.origin.has_ids) {
    const std::uint64_t first = sum_over_lower_ranks(comm, {snapshot.size()})[0];
    std::iota(snapshot.id.begin(), snapshot.id.end(), first + 1);
  }
  return snapshot;
}

void count_by_type(MPI_Comm comm, const Snapshot& snapshot, Origin& origin) {
  std::vector<std::uint64_t> counts(type_count);
  for (const std::uint8_t type : snapshot.type) {
    ++counts[type];
  }
  counts = sum_over_ranks(comm, counts);
  while (!counts.empty() && counts.back() == 0) {
    counts.pop_back();
  }
  origin.bodies = std::accumulate(counts.begin(), counts.end(), std::uint64_t{0});
  origin.bodies_by_type = std::move(counts);
}

}  // namespace

Snapshot read(MPI_Comm comm, const std::filesystem::path& path, const ReadOptions& options) {
  const std::optional<Units> units =
      options.units.empty() ? std::nullopt : std::optional(parse_units(options.units));
  std::string member;
  Format format = Format::text;
  on_root(comm, [&] {
    member = resolve_name(path).string();
    format = detect_format(InputFile(member));
  });
  broadcast(comm, member);
  broadcast_bytes(comm, &format, sizeof format);

  Snapshot snapshot = format == Format::text ? read_text(comm, member, options, units)
                                             : read_binary(comm, member, format, options);
  if (units) {
    impose_units(*units, snapshot);
  }
  snapshot.first = sum_over_lower_ranks(comm, {snapshot.size()})[0];
  snapshot.origin.format = format;
  count_by_type(comm, snapshot, snapshot.origin);
  for (std::string& warning : snapshot.origin.warnings) {
    warning = fmt::format("{}: {}", member, warning);
  }
  return snapshot;
}

}  // namespace reactio::io
