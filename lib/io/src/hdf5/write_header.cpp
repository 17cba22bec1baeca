#include <algorithm>

#include "failure.hpp"
#include "hdf5/attributes.hpp"
#include "hdf5/header.hpp"
#include "hdf5/swift.hpp"
#include "units.hpp"

namespace reactio::io::h5 {
namespace {

constexpr std::size_t usual_types = 6;

/// GADGET-4 and yt need scalars, where some codes write arrays of length one.
void set_number(const Handle& group, const std::string& name, double value) {
  write_attribute(group, name, value);
}

void set_number(const Handle& group, const std::string& name, int value) {
  write_attribute(group, name, H5T_NATIVE_INT, {}, &value);
}

void write_counts(const Handle& file, const Handle& header, std::vector<std::uint64_t> totals,
                  std::span<const double> common_masses) {
  while (!totals.empty() && totals.back() == 0) {
    totals.pop_back();
  }
  // GADGET-4, which a /Config marks, and SWIFT have their own numbers of types. For any other
  // file, yt takes no more than six.
  std::vector<double> mass_table = numbers(header, "MassTable");
  const bool own_number = !mass_table.empty() && (find_group(file, "Config") || is_swift(header));
  const std::size_t types = std::max(totals.size(), own_number ? mass_table.size() : usual_types);
  totals.resize(types);
  mass_table.resize(types);
  for (std::size_t type = 0; type < types; ++type) {
    if (totals[type] > 0 && mass_table[type] != common_masses[type]) {
      mass_table[type] = 0;
    }
  }
  write_attribute(header, "MassTable", mass_table);
  write_attribute(header, "NumPart_ThisFile", H5T_NATIVE_UINT64, {types}, totals.data());
  write_attribute(header, "NumPart_Total", H5T_NATIVE_UINT64, {types}, totals.data());
  // The totals above are whole, and readers add this to them.
  const std::vector<std::uint32_t> high_words(types);
  write_attribute(header, "NumPart_Total_HighWord", H5T_NATIVE_UINT32, {types}, high_words.data());
  set_number(header, "NumFilesPerSnapshot", 1);
  set_number(header, "Flag_DoublePrecision", 1);
  if (has_attribute(header, "Virtual")) {
    set_number(header, "Virtual", 0);
  }
}

/// GADGET-4 and yt need a single number for the box.
void write_box(const Handle& group, const Header& header) {
  if (header.box_sides) {
    write_attribute(group, "BoxSides",
                    std::vector<double>(header.box_sides->begin(), header.box_sides->end()));
  }
  write_attribute(group, "BoxSize", header.box_size);
}

/// In /Header, and in place of any that were carried over.
void write_units(const Handle& file, const Units& units) {
  for (const std::string_view name : edited_groups) {
    const Handle group = find_group(file, std::string(name));
    for (const auto& names : unit_names) {
      if (has_attribute(group, names[0]) || (name == "Header" && &names == unit_names.data())) {
        set_number(group, names[0], units.length_cm);
        set_number(group, names[1], units.mass_g);
        set_number(group, names[2], units.velocity_cm_per_s);
      }
    }
    if (has_attribute(group, swift_unit_names[0])) {
      write_swift_units(group, units);
    }
  }
}

void write_cosmology(const Handle& header, const Cosmology& cosmology) {
  set_number(header, "ComovingIntegrationOn", 1);
  set_number(header, "Redshift", 1 / cosmology.scale_factor - 1);
  set_number(header, "Omega0", cosmology.omega_matter);
  set_number(header, "OmegaLambda", cosmology.omega_lambda);
  set_number(header, "HubbleParam", cosmology.hubble_parameter);
  if (cosmology.omega_radiation != 0) {
    set_number(header, "Omega_Radiation", cosmology.omega_radiation);
  }
  if (cosmology.hubble_constant) {
    set_number(header, "Hubble", *cosmology.hubble_constant);
  }
}

void write_own_group(const Handle& file, const Snapshot& snapshot) {
  const Header& header = snapshot.header;
  const Header implied = read_header(file).header;
  const Handle own = create_group(file, own_group);
  for (const auto& [name, value] : header.attributes) {
    write_attribute(own, name, value);
  }
  write_attribute(own, version_attribute, format_version);
  if (header.G && header.G != implied.G) {
    write_attribute(own, G_attribute, *header.G);
  }
  if (header.units && header.units->per_h) {
    set_number(own, per_h_attribute, *header.units->per_h ? 1 : 0);
  }
  if (!snapshot.extra.empty()) {
    const Handle extra = create_group(own, extra_group);
    for (const auto& [name, dataset] : snapshot.extra) {
      write_attribute(extra, name, std::string(extra_kinds.at(dataset.index())));
    }
  }
}

}  // namespace

void write_header(const Handle& file, const Snapshot& snapshot, std::vector<std::uint64_t> totals,
                  std::span<const double> common_masses) {
  const Header carried = read_header(file).header;
  Header header = snapshot.header;
  if (header.box_sides && std::ranges::max(*header.box_sides) != header.box_size) {
    header.box_sides.reset();  // The caller has set another box.
  }
  const Handle group = require_group(file, "Header");
  write_counts(file, group, std::move(totals), common_masses);
  write_box(group, header);
  set_number(group, "Time", header.time);
  set_number(group, "Redshift", number(group, "Redshift").value_or(0));
  if (!has_attribute(group, "Flag_Entropy_ICs")) {
    set_number(group, "Flag_Entropy_ICs", 0);  // SWIFT stops without it.
  }
  if (header.periodic && !carried.periodic) {
    set_number(group, "PeriodicBoundariesOn", 1);
  }
  if (header.cosmology && !carried.cosmology) {
    write_cosmology(group, *header.cosmology);
  }
  if (header.units && !(carried.units && agree(*carried.units, *header.units))) {
    write_units(file, *header.units);
  }
  if (header.swift_layout && header.units) {
    if (!carried.swift_layout) {
      write_swift_units(require_group(file, "Units"), *header.units);
    }
    suit_swift_readers(file, header);
  }
  write_own_group(file, snapshot);
}

}  // namespace reactio::io::h5
