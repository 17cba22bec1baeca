#include "hdf5/swift.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "hdf5/attributes.hpp"
#include "hdf5/placed.hpp"

namespace reactio::io::h5 {
namespace {

std::vector<std::string> groups_of_bodies(const Handle& file) {
  std::vector<std::string> names = children(file);
  std::erase_if(names, [](const std::string& name) { return !name.starts_with("PartType"); });
  return names;
}

/// As an array of length one, unless the group has it in that form already.
template <class T>
void provide(const Handle& group, const std::string& name, T fallback) {
  const std::optional<Attribute> old = read_attribute(group, name);
  if (!old || !std::holds_alternative<std::vector<double>>(*old)) {
    const auto value = static_cast<T>(number(group, name).value_or(fallback));
    write_attribute(group, name, std::is_integral_v<T> ? H5T_NATIVE_INT : H5T_NATIVE_DOUBLE, {1},
                    &value);
  }
}

/// Format version 1 made scalars of these.
template <class T>
void restore_array(const Handle& group, const std::string& name) {
  if (has_attribute(group, name)) {
    provide(group, name, T{});
  }
}

void add_dimensions(const Handle& group) {
  struct Dimensions {
    const char* dataset;
    double length, mass, time, scale_factor;
  };
  constexpr Dimensions all[] = {{"Coordinates", 1, 0, 0, 1}, {"Velocities", 1, 0, -1, 0},
                                {"Masses", 0, 1, 0, 0},      {"ParticleIDs", 0, 0, 0, 0},
                                {"Softenings", 1, 0, 0, 1},  {"Acceleration", 1, 0, -2, -2},
                                {"Potential", 2, 0, -2, -1}};
  for (const Dimensions& dimensions : all) {
    const Handle dataset = find_dataset(group, dimensions.dataset);
    if (!dataset || has_attribute(dataset, "U_L exponent")) {
      continue;
    }
    for (const auto& [name, exponent] : {std::pair{"U_L", dimensions.length},
                                         {"U_M", dimensions.mass},
                                         {"U_t", dimensions.time},
                                         {"U_I", 0.0},
                                         {"U_T", 0.0},
                                         {"a-scale", dimensions.scale_factor},
                                         {"h-scale", 0.0}}) {
      write_attribute(dataset, fmt::format("{} exponent", name), std::vector{exponent});
    }
  }
}

void write_dataset(const Handle& group, const std::string& name, hid_t type, const Shape& shape,
                   const void* values) {
  const Placed placed = place_dataset(group, name, type, shape);
  check(H5Dwrite(placed.dataset.get(), type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values),
        "write " + name);
}

/// One cell that holds everything. pynbody finds the types here, and swiftsimio's masks need it.
void write_index(const Handle& file, const std::vector<double>& sides) {
  const Handle cells = create_group(file, "Cells");
  const Handle grid = create_group(cells, "Meta-data");
  constexpr std::array one_each = {1, 1, 1};
  write_attribute(grid, "dimension", H5T_NATIVE_INT, {3}, one_each.data());
  provide(grid, "nr_cells", 1);
  write_attribute(grid, "size", sides);
  const Vec3 centre = {sides[0] / 2, sides[1] / 2, sides[2] / 2};
  write_dataset(cells, "Centres", H5T_NATIVE_DOUBLE, {1, 3}, centre.data());
  for (const std::string part : {"Counts", "Files", "OffsetsInFile"}) {
    const Handle group = create_group(cells, part);
    for (const std::string& name : groups_of_bodies(file)) {
      if (const Handle positions = find_dataset(file, name + "/Coordinates")) {
        const std::uint64_t value = part == "Counts" ? shape_of(positions).at(0) : 0;
        write_dataset(group, name, H5T_NATIVE_INT64, {1}, &value);
      }
    }
  }
}

/// swiftsimio opens the group of every type that the run could have had, also if it is empty.
void complete_types(const Handle& file, const Handle& top) {
  const std::vector<double> possible = numbers(top, "CanHaveTypes");
  for (std::size_t type = 0; type < possible.size(); ++type) {
    if (possible[type] != 0 && !find_group(file, group_of_type(type))) {
      const Handle group = create_group(file, group_of_type(type));
      place_dataset(group, "Coordinates", H5T_NATIVE_DOUBLE, {0, 3});
      place_dataset(group, "Velocities", H5T_NATIVE_DOUBLE, {0, 3});
      place_dataset(group, "Masses", H5T_NATIVE_DOUBLE, {0});
      place_dataset(group, "ParticleIDs", H5T_NATIVE_UINT64, {0});
    }
  }
  for (const std::string& name : groups_of_bodies(file)) {
    const Handle group = find_group(file, name);
    add_dimensions(group);
    const Handle positions = find_dataset(group, "Coordinates");
    if (positions && has_attribute(group, "NumberOfParticles")) {  // Of one part, in a set.
      write_attribute(group, "NumberOfParticles", H5T_NATIVE_INT64, {1},
                      shape_of(positions).data());
    }
  }
}

/// Without SWIFT's name in it, yt takes the file for Gadget's, and needs one side of the box, which
/// it looks for in /Parameters first. pynbody knows SWIFT's units only in a file with /Policy.
void suit_other_readers(const Handle& file, const Header& header) {
  write_attribute(require_group(file, "Parameters"), "BoxSize", header.box_size);
  if (header.cosmology) {
    return;  // Then pynbody would want more of the cosmology than we know.
  }
  provide(require_group(file, "Policy"), "cosmological integration", 0);
  provide(require_group(file, "Cosmology"), "Cosmological run", 0);
  if (!find_group(file, "InternalCodeUnits")) {
    copy_attributes(find_group(file, "Units"), create_group(file, "InternalCodeUnits"));
  }
}

}  // namespace

bool is_swift(const Handle& header) { return text(header, "Code") == "SWIFT"; }

bool has_swift_layout(const Handle& file) {
  return has_attribute(find_group(file, "Units"), swift_unit_names[0]) &&
         (is_swift(find_group(file, "Header")) ||
          std::ranges::any_of(groups_of_bodies(file), [&](const std::string& name) {
            return has_attribute(find_dataset(file, name + "/Coordinates"), "U_L exponent");
          }));
}

void write_swift_units(const Handle& group, const Units& units) {
  write_attribute(group, swift_unit_names[0], std::vector{units.length_cm});
  write_attribute(group, swift_unit_names[1], std::vector{units.mass_g});
  write_attribute(group, swift_unit_names[2],
                  std::vector{units.length_cm / units.velocity_cm_per_s});
  provide(group, "Unit current in cgs (U_I)", 1.0);
  provide(group, "Unit temperature in cgs (U_T)", 1.0);
}

void suit_swift_readers(const Handle& file, const Header& header) {
  const Handle top = find_group(file, "Header");
  const Vec3 box =
      header.box_sides.value_or(Vec3{header.box_size, header.box_size, header.box_size});
  const std::vector<double> sides(box.begin(), box.end());
  write_attribute(top, "BoxSize", sides);
  provide(top, "Time", header.time);
  provide(top, "Redshift", 0.0);
  provide(top, "Scale-factor", header.cosmology ? header.cosmology->scale_factor : 1.0);
  provide(top, "Dimension", 3);
  provide(top, "NumFilesPerSnapshot", 1);
  restore_array<int>(top, "Virtual");
  restore_array<int>(find_group(file, "Policy"), "cosmological integration");
  restore_array<int>(find_group(file, "RuntimePars"), "PeriodicBoundariesOn");
  const Handle units = find_group(file, "Units");
  for (const std::string& name : attribute_names(units)) {
    restore_array<double>(units, name);
  }
  complete_types(file, top);
  if (!find_group(file, "Cells")) {
    write_index(file, sides);
  }
  if (!is_swift(top)) {
    suit_other_readers(file, header);
  }
}

}  // namespace reactio::io::h5
