#include <algorithm>

#include "failure.hpp"
#include "hdf5/attributes.hpp"
#include "hdf5/header.hpp"
#include "hdf5/swift.hpp"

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

/// Only SWIFT's readers take the three sides of a box; GADGET-4 and yt need a single number.
void write_box(const Handle& header, double box_size) {
  const std::vector<double> sides = numbers(header, "BoxSize");
  if (sides.size() > 1 && is_swift(header) && std::ranges::max(sides) == box_size) {
    return;
  }
  if (sides.size() > 1) {
    write_attribute(header, "BoxSides", sides);
  }
  write_attribute(header, "BoxSize", box_size);
}

void write_cosmology(const Handle& header, const Cosmology& cosmology) {
  set_number(header, "ComovingIntegrationOn", 1);
  set_number(header, "Redshift", 1 / cosmology.scale_factor - 1);
  set_number(header, "Omega0", cosmology.omega_matter);
  set_number(header, "OmegaLambda", cosmology.omega_lambda);
  set_number(header, "HubbleParam", cosmology.hubble_parameter);
}

void write_own_group(const Handle& file, const Snapshot& snapshot) {
  const Header& header = snapshot.header;
  const std::optional<double> implied_G = read_header(file).header.G;
  const Handle own = create_group(file, own_group);
  for (const auto& [name, value] : header.attributes) {
    write_attribute(own, name, value);
  }
  write_attribute(own, version_attribute, format_version);
  if (header.G && header.G != implied_G) {
    write_attribute(own, G_attribute, *header.G);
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
  Handle header = find_group(file, "Header");
  if (!header) {
    header = create_group(file, "Header");
  }
  write_counts(file, header, std::move(totals), common_masses);
  write_box(header, snapshot.header.box_size);
  set_number(header, "Time", snapshot.header.time);
  set_number(header, "Redshift", number(header, "Redshift").value_or(0));
  if (snapshot.header.cosmology && !carried.cosmology) {
    write_cosmology(header, *snapshot.header.cosmology);
  }
  if (const std::optional<Units>& units = snapshot.header.units; units && !carried.units) {
    set_number(header, "UnitLength_in_cm", units->length_cm);
    set_number(header, "UnitMass_in_g", units->mass_g);
    set_number(header, "UnitVelocity_in_cm_per_s", units->velocity_cm_per_s);
  }
  write_own_group(file, snapshot);
  suit_swift_readers(file);
}

}  // namespace reactio::io::h5
