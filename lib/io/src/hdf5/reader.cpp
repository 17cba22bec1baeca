#include "hdf5/reader.hpp"

#include <algorithm>

#include "failure.hpp"
#include "hdf5/attributes.hpp"
#include "hdf5/header.hpp"
#include "hdf5/run_options.hpp"

namespace reactio::io {
namespace {

using h5::Handle;
using Names = std::vector<std::string>;

// The names that codes give each quantity, best first. SWIFT's black holes have DynamicalMasses.
const Names position_names = {"Coordinates", "Positions", "Position"};
const Names velocity_names = {"Velocities", "Velocity"};
const Names mass_names = {"Masses", "Mass", "DynamicalMasses"};
const Names id_names = {"ParticleIDs", "ParticleID"};
const Names softening_names = {"Softenings", "Softening", "Softening_KernelRadius"};
const Names acceleration_names = {"Acceleration", "Accelerations"};
const Names potential_names = {"Potential", "Potentials"};

/// Ten times what deflate can reach.
constexpr double max_compression = 1e4;

Handle find_any(const Handle& group, const Names& names) {
  for (const std::string& name : names) {
    if (Handle dataset = h5::find_dataset(group, name)) {
      return dataset;
    }
  }
  return {};
}

/// The bodies in a dataset of numbers with the shape (N, components), or flattened.
std::optional<std::uint64_t> count_rows(const Handle& dataset, hsize_t components) {
  const H5T_class_t kind = H5Tget_class(Handle(H5Dget_type(dataset.get())).get());
  const h5::Shape shape = h5::shape_of(dataset);
  if (kind != H5T_INTEGER && kind != H5T_FLOAT) {
    return std::nullopt;
  }
  if (shape.size() == 1 && shape[0] % components == 0) {
    return shape[0] / components;
  }
  return shape.size() == 2 && shape[1] == components ? std::optional(shape[0]) : std::nullopt;
}

[[noreturn]] void fail_as_misshapen(const Handle& dataset, const std::string& wanted) {
  std::string shape;
  for (const hsize_t length : h5::shape_of(dataset)) {
    shape += fmt::format("{}{}", shape.empty() ? "" : ", ", length);
  }
  fail(h5::Session::file(), "is inconsistent: {} has the shape ({}), but should hold {}",
       h5::path_of(dataset), shape, wanted);
}

/// HDF5 reads zeros, without complaint, where the source of a virtual dataset is missing.
void check_virtual_sources(const Handle& dataset, const Handle& properties) {
  std::size_t sources = 0;
  H5Pget_virtual_count(properties.get(), &sources);
  for (std::size_t i = 0; i < sources; ++i) {
    std::string name(std::max<ssize_t>(0, H5Pget_virtual_filename(properties.get(), i, nullptr, 0)),
                     '\0');
    H5Pget_virtual_filename(properties.get(), i, name.data(), name.size() + 1);
    const std::filesystem::path folder = h5::Session::file().parent_path();
    const std::filesystem::path source = name;
    if (name != "." && name.find('%') == std::string::npos && !exists(folder / source) &&
        !exists(folder / source.filename()) && !exists(source)) {
      fail(h5::Session::file(), "{} takes its values from {}, which is missing",
           h5::path_of(dataset), name);
    }
  }
}

/// A dataset may claim any shape, and read as zeros where nothing was ever stored.
void check_storage(const Handle& positions, std::uint64_t count) {
  const Handle properties(H5Dget_create_plist(positions.get()));
  if (H5Pget_layout(properties.get()) == H5D_VIRTUAL) {
    check_virtual_sources(positions, properties);
    return;
  }
  const auto width = H5Tget_size(Handle(H5Dget_type(positions.get())).get());
  std::uint64_t stored = H5Dget_storage_size(positions.get());
  if (H5Pget_external_count(properties.get()) == 0) {
    stored = std::min<std::uint64_t>(stored, file_size(h5::Session::file()));
  }
  const double compression = H5Pget_nfilters(properties.get()) > 0 ? max_compression : 1;
  if (3.0 * static_cast<double>(count) * static_cast<double>(width) >
      compression * static_cast<double>(stored)) {
    fail(h5::Session::file(), "is incomplete: {} has {} rows, but only {} bytes are stored for it",
         h5::path_of(positions), count, stored);
  }
}

Run scan_group(const Handle& group, const Handle& positions, double table_mass, Scan scan) {
  const std::optional<std::uint64_t> count = count_rows(positions, 3);
  if (!count) {
    fail_as_misshapen(positions, "three numbers for each body");
  }
  if (scan == Scan::with_storage) {
    check_storage(positions, *count);
  }
  const auto find = [&](const Names& names, hsize_t components, bool must_fit) -> Stored {
    const Handle dataset = find_any(group, names);
    const bool fits = dataset && count_rows(dataset, components) == count;
    if (dataset && !fits && must_fit) {
      fail_as_misshapen(dataset,
                        fmt::format("{} for each of {} bodies",
                                    components == 1 ? "a number" : "three numbers", *count));
    }
    return {.width = fits ? 8U : 0U};
  };
  Run run{.count = *count, .common_mass = table_mass, .position = {.width = 8}};
  run.velocity = find(velocity_names, 3, true);
  run.id = find(id_names, 1, true);
  run.softening = find(softening_names, 1, false);
  run.acceleration = find(acceleration_names, 3, false);
  run.potential = find(potential_names, 1, false);
  // Beside an entry in the table, an empty dataset is a mere placeholder.
  const Handle masses = find_any(group, mass_names);
  run.mass = find(mass_names, 1, table_mass == 0 || (masses && count_rows(masses, 1) != 0U));
  if (!run.mass && table_mass == 0 && run.count > 0) {
    fail(h5::Session::file(),
         "has no masses for {}: there is no dataset Masses, and no entry in /Header's MassTable",
         h5::path_of(group));
  }
  return run;
}

void read_into(const Handle& dataset, const Slice& slice, hsize_t components, hid_t type,
               void* out) {
  const hsize_t rows_per_body = h5::shape_of(dataset).size() == 1 ? components : 1;
  h5::read_rows(dataset, slice.first_row * rows_per_body, slice.count * rows_per_body, type, out);
}

/// Our own output has a dataset even where its input had only the length for the type.
bool has_softening_of_type(const Handle& file, const Handle& group, const Run& run) {
  double first = run.common_softening;
  if (run.softening && run.count > 0 && h5::find_group(file, h5::own_group)) {
    h5::read_rows(find_any(group, softening_names), 0, 1, H5T_NATIVE_DOUBLE, &first);
  } else if (run.softening) {
    return false;
  }
  return first >= 0 && first == run.common_softening;
}

template <class T>
void read_quantity(const Handle& group, const Names& names, const Slice& slice,
                   std::vector<T>& values) {
  constexpr hsize_t components = std::is_same_v<T, Vec3> ? 3 : 1;
  const Handle dataset = find_any(group, names);
  if (!dataset || count_rows(dataset, components) != slice.run.count) {
    fail(h5::Session::file(), "is inconsistent: {} has no dataset {} for its {} bodies",
         h5::path_of(group), names.front(), slice.run.count);
  }
  hid_t type = H5T_NATIVE_DOUBLE;
  if constexpr (std::is_integral_v<T>) {
    // Converting to unsigned would turn every negative id into zero.
    const bool is_signed = H5Tget_sign(Handle(H5Dget_type(dataset.get())).get()) == H5T_SGN_2;
    type = is_signed ? H5T_NATIVE_INT64 : H5T_NATIVE_UINT64;
  }
  read_into(dataset, slice, components, type, &values[slice.first_local]);
}

}  // namespace

Part scan_hdf5(const std::filesystem::path& path, Scan scan) {
  const h5::Session session(path);
  const Handle file = h5::open_file(path);
  Part part = h5::read_header(file);
  const Handle header = h5::find_group(file, "Header");
  std::vector<double> mass_table = h5::numbers(header, "MassTable");
  std::vector<double> claimed = h5::numbers(header, "NumPart_ThisFile");
  const bool has_counts = !claimed.empty();
  mass_table.resize(type_count);
  claimed.resize(type_count);
  const std::vector<std::string> groups = h5::children(file);

  for (std::size_t type = 0; type < type_count; ++type) {
    const std::string name = h5::group_of_type(type);
    const Handle group =
        std::ranges::count(groups, name) > 0 ? h5::find_group(file, name) : Handle();
    if (const Handle positions = find_any(group, position_names)) {
      Run& run = part.runs.emplace_back(scan_group(group, positions, mass_table[type], scan));
      run.type = static_cast<std::uint8_t>(type);
      run.common_softening = h5::softening_of_type(file, part.header, type).value_or(-1);
      run.softening_is_of_type = has_softening_of_type(file, group, run);
    } else if (h5::find_dataset(group, "TracerID")) {
      part.origin.warnings.push_back("left out the tracers in /" + name +
                                     ": they have no positions");
      part.claimed_totals.resize(type_count);
      part.claimed_totals[type] = 0;
    } else if (group && !h5::children(group).empty()) {
      fail(path, "has no positions for /{}: there is no dataset Coordinates", name);
    }
  }
  const bool claims_bodies = std::ranges::any_of(claimed, [](double n) { return n > 0; });
  if (part.runs.empty() && (claims_bodies || !has_counts)) {
    fail(path, "is HDF5, but not a Gadget-style snapshot: it has no /PartType<N>/Coordinates");
  }
  return part;
}

void read_hdf5(const std::filesystem::path& path, const Slice& slice, Snapshot& snapshot) {
  const h5::Session session(path);
  const Handle file = h5::open_file(path);
  const Run& run = slice.run;
  const Handle group = h5::find_group(file, h5::group_of_type(run.type));
  read_quantity(group, position_names, slice, snapshot.position);
  if (run.velocity) {
    read_quantity(group, velocity_names, slice, snapshot.velocity);
  }
  if (run.mass) {
    read_quantity(group, mass_names, slice, snapshot.mass);
  }
  if (run.id) {
    read_quantity(group, id_names, slice, snapshot.id);
  }
  if (snapshot.softening && run.softening) {
    read_quantity(group, softening_names, slice, *snapshot.softening);
    if (h5::path_of(find_any(group, softening_names)).ends_with("KernelRadius")) {
      for (double& length :
           std::span(*snapshot.softening).subspan(slice.first_local, slice.count)) {
        length /= h5::spline_support;
      }
    }
  }
  if (snapshot.acceleration) {
    read_quantity(group, acceleration_names, slice, *snapshot.acceleration);
  }
  if (snapshot.potential) {
    read_quantity(group, potential_names, slice, *snapshot.potential);
  }
  for (auto& entry : snapshot.extra) {
    std::visit([&](auto& values) { read_quantity(group, {entry.first}, slice, values); },
               entry.second);
  }
}

}  // namespace reactio::io
