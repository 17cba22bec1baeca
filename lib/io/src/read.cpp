#include <algorithm>
#include <numeric>

#include "binary/formats.hpp"
#include "communication.hpp"
#include "detect.hpp"
#include "failure.hpp"
#include "hdf5/reader.hpp"
#include "reactio/io/files.hpp"
#include "set.hpp"
#include "text/nemo_ascii.hpp"
#include "text/table.hpp"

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
  MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_UINT64_T, MPI_MAX, comm);
  for (const Slice& slice : slices) {
    for (std::size_t i = 0; !slice.run.id && i < slice.count; ++i) {
      snapshot.id[slice.first_local + i] += largest;
    }
  }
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
  if (!snapshot.origin.has_ids) {
    renumber_missing_ids(comm, slices, snapshot);
  }
  return snapshot;
}

Snapshot read_text(MPI_Comm comm, const std::filesystem::path& path, const ReadOptions& options) {
  Snapshot snapshot;
  Table table;
  collectively(comm, [&] {
    const InputFile file(path);
    if (is_nemo_ascii(file)) {
      snapshot = read_nemo_ascii(file, rank_of(comm), size_of(comm));
      return;
    }
    table = inspect_table(file, options.columns);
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
  std::string member;
  Format format = Format::text;
  on_root(comm, [&] {
    member = resolve_name(path).string();
    format = detect_format(InputFile(member));
  });
  broadcast(comm, member);
  MPI_Bcast(&format, sizeof format, MPI_BYTE, 0, comm);

  Snapshot snapshot = format == Format::text ? read_text(comm, member, options)
                                             : read_binary(comm, member, format, options);
  snapshot.first = sum_over_lower_ranks(comm, {snapshot.size()})[0];
  snapshot.origin.format = format;
  count_by_type(comm, snapshot, snapshot.origin);
  for (std::string& warning : snapshot.origin.warnings) {
    warning = fmt::format("{}: {}", member, warning);
  }
  return snapshot;
}

}  // namespace reactio::io
