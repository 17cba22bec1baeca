// Rank 0 has HDF5 write the metadata and place contiguous datasets. Then every rank writes its own
// rows straight to those places. Unlike HDF5's collective calls, this cannot hang when one rank's
// write fails, and it needs no parallel build of HDF5.
#include "hdf5/writer.hpp"

#include <algorithm>
#include <limits>

#include "arrays.hpp"
#include "communication.hpp"
#include "failure.hpp"
#include "hdf5/attributes.hpp"
#include "hdf5/carry_over.hpp"
#include "hdf5/header.hpp"
#include "hdf5/placed.hpp"
#include "reactio/io/files.hpp"
#include "shared_write.hpp"

namespace reactio::io {
namespace {

using h5::Handle;

constexpr std::size_t bodies_per_write = 1 << 16;

/// How the bodies divide into types.
struct Census {
  std::vector<std::uint64_t> totals;
  std::vector<std::uint64_t> on_lower_ranks;
  std::vector<double> common_masses;  ///< Zero where the masses differ.
  std::vector<std::uint8_t> groups;   ///< The types that get a group.
};

Census take_census(MPI_Comm comm, const Snapshot& snapshot) {
  std::vector<std::uint64_t> counts(type_count);
  // The least mass of each type, then the least of their negatives.
  std::vector<double> least(2 * type_count, std::numeric_limits<double>::max());
  for (std::size_t i = 0; i < snapshot.size(); ++i) {
    const std::size_t type = snapshot.type[i];
    ++counts[type];
    least[type] = std::min(least[type], snapshot.mass[i]);
    least[type_count + type] = std::min(least[type_count + type], -snapshot.mass[i]);
  }
  reduce_all(comm, least.data(), least.size(), MPI_DOUBLE, MPI_MIN);
  Census census{sum_over_ranks(comm, counts), sum_over_lower_ranks(comm, counts), {}, {}};
  for (std::size_t type = 0; type < type_count; ++type) {
    census.common_masses.push_back(least[type] == -least[type_count + type] ? least[type] : 0);
    if (census.totals[type] > 0) {
      census.groups.push_back(type);
    }
  }
  if (census.groups.empty()) {
    census.groups = {default_type};  // Scripts need not treat a file without bodies apart.
  }
  return census;
}

h5::CarryOver plan_carry_over(MPI_Comm comm, const Snapshot& snapshot, const Census& census) {
  const std::filesystem::path& source = snapshot.origin.files.front();
  Set input = scan_set(comm, source, Format::gadget_hdf5);
  std::vector<std::uint64_t> totals(type_count);
  for (const Run& run : input.runs) {
    totals[run.type] += run.count;
  }
  if (totals != census.totals) {
    fail(source, "cannot carry its datasets over: it does not have the bodies being written");
  }
  std::vector<std::string> replaced;
  for_each_array(snapshot, [&](const std::string& name, const auto&) { replaced.push_back(name); });
  return {std::move(input), std::move(replaced)};
}

std::uint64_t size_bound(const Snapshot& snapshot, const Census& census) {
  constexpr std::uint64_t per_object = 2048;
  std::uint64_t size = 32 * per_object;
  for (const std::uint8_t type : census.groups) {
    size += 2 * per_object;  // Its entries in SWIFT's index of cells.
    for_each_array(snapshot, [&](const std::string&, const auto& values) {
      size += 2 * per_object + census.totals[type] * sizeof(values[0]);
    });
  }
  for (const auto& [name, value] : snapshot.header.attributes) {
    size += per_object + name.size();
    if (const auto* text = std::get_if<std::string>(&value)) {
      size += 2 * text->size();
    } else if (const auto* array = std::get_if<std::vector<double>>(&value)) {
      size += 2 * array->size() * sizeof(double);
    }
  }
  return size;
}

/// The bytes of an HDF5 file with nothing in it.
std::string empty_file() {
  constexpr std::size_t increment = 4096;
  const Handle access = h5::file_access();
  H5Pset_fapl_core(access.get(), increment, false);
  const Handle creation = h5::without_timestamps(H5P_FILE_CREATE);
  // The driver looks for a file of this name before it makes one in memory. None can have it.
  const Handle file(H5Fcreate("/dev/null/empty", H5F_ACC_TRUNC, creation.get(), access.get()));
  h5::check(H5Fflush(file.get(), H5F_SCOPE_LOCAL), "create it");
  std::string bytes(std::max<ssize_t>(0, H5Fget_file_image(file.get(), nullptr, 0)), '\0');
  h5::check(H5Fget_file_image(file.get(), bytes.data(), bytes.size()), "create it");
  return bytes;
}

/// The offsets of the datasets, by group and then by array.
std::vector<std::uint64_t> place_arrays(const Handle& file, const Snapshot& snapshot,
                                        const Census& census) {
  std::vector<std::uint64_t> offsets;
  for (const std::uint8_t type : census.groups) {
    const Handle group = h5::create_group(file, h5::group_of_type(type));
    for_each_array(snapshot, [&]<class T>(const std::string& name, const std::vector<T>&) {
      const hsize_t rows = census.totals[type];
      offsets.push_back(
          h5::place_dataset(group, name,
                            std::is_integral_v<T> ? H5T_NATIVE_UINT64 : H5T_NATIVE_DOUBLE,
                            std::is_same_v<T, Vec3> ? h5::Shape{rows, 3} : h5::Shape{rows})
              .offset);
    });
  }
  return offsets;
}

std::vector<std::uint64_t> write_metadata(const Destination& destination, const Snapshot& snapshot,
                                          const Census& census,
                                          std::optional<h5::CarryOver>& carry_over) {
  const h5::Session session(destination.target);
  // HDF5 does not survive a failure to close a file, so it is given the space before it starts.
  OutputFile output(destination);
  output.write(0, empty_file());
  output.reserve(size_bound(snapshot, census) + (carry_over ? carry_over->size_bound() : 0));

  Handle file = h5::open_file(destination.partial, H5F_ACC_RDWR);
  std::vector<std::uint64_t> offsets = place_arrays(file, snapshot, census);
  if (carry_over) {
    carry_over->copy_metadata(file);
  }
  h5::write_header(file, snapshot, census.totals, census.common_masses);
  h5::check(H5Fclose(file.release()), "write");  // Also gives back the space that was not needed.
  output.close();
  return offsets;
}

template <class T>
void write_rows(const WriteAt& write_at, std::uint64_t offset, const std::vector<T>& values,
                std::span<const std::uint8_t> types, std::uint8_t type) {
  std::vector<T> rows;
  for (std::size_t begin = 0; begin < values.size(); begin += bodies_per_write) {
    const std::size_t end = std::min(values.size(), begin + bodies_per_write);
    rows.clear();
    for (std::size_t i = begin; i < end; ++i) {
      if (types[i] == type) {
        rows.push_back(values[i]);
      }
    }
    write_at(offset, {reinterpret_cast<const char*>(rows.data()), rows.size() * sizeof(T)});
    offset += rows.size() * sizeof(T);
  }
}

}  // namespace

void write_hdf5(MPI_Comm comm, const Destination& destination, const Snapshot& snapshot,
                bool carry_over) {
  const Census census = take_census(comm, snapshot);
  std::optional<h5::CarryOver> carried;
  if (carry_over && snapshot.origin.format == Format::gadget_hdf5 &&
      !snapshot.origin.files.empty()) {
    carried = plan_carry_over(comm, snapshot, census);
  }
  std::vector<std::uint64_t> offsets;
  on_root(comm, [&] { offsets = write_metadata(destination, snapshot, census, carried); });
  broadcast(comm, offsets);
  if (carried) {
    carried->share_places(comm);
  }

  write_shared(comm, destination, [&](const WriteAt& write_at) {
    auto offset = offsets.begin();
    for (const std::uint8_t type : census.groups) {
      for_each_array(snapshot, [&](const std::string&, const auto& values) {
        write_rows(write_at, *offset++ + census.on_lower_ranks[type] * sizeof(values[0]), values,
                   snapshot.type, type);
      });
    }
    if (carried) {
      carried->copy_rows(write_at, rank_of(comm), size_of(comm));
    }
  });
}

}  // namespace reactio::io
