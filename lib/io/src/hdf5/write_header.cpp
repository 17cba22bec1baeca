#include <algorithm>

#include "failure.hpp"
#include "hdf5/attributes.hpp"
#include "hdf5/header.hpp"

namespace reactio::io::h5 {
namespace {

constexpr std::size_t usual_types = 6;

/// Leaves an equal value as it is. SWIFT's readers need its arrays of length one to stay arrays.
template <class T>
void set_number(const Handle& group, const std::string& name, T value) {
  const std::optional<Attribute> old = read_attribute(group, name);
  if (number(group, name) != value) {
    const bool array = old && std::holds_alternative<std::vector<double>>(*old);
    write_attribute(group, name, std::is_integral_v<T> ? H5T_NATIVE_INT : H5T_NATIVE_DOUBLE,
                    array ? Shape{1} : Shape{}, &value);
  }
}

void write_counts(const Handle& file, const Handle& header, std::vector<std::uint64_t> totals,
                  std::span<const double> common_masses) {
  while (!totals.empty() && totals.back() == 0) {
    totals.pop_back();
  }
  // GADGET-4 reads only arrays of the length that it was built for, which its /Config implies.
  std::vector<double> mass_table = numbers(header, "MassTable");
  const bool keep_short = !mass_table.empty() && find_group(file, "Config");
  const std::size_t types =
      std::max({totals.size(), mass_table.size(), keep_short ? 0 : usual_types});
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
  if (sides.size() > 1 && text(header, "Code") == "SWIFT" && std::ranges::max(sides) == box_size) {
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
  if (!has_attribute(header, "Redshift")) {
    set_number(header, "Redshift", 0.0);
  }
  if (snapshot.header.cosmology && !carried.cosmology) {
    write_cosmology(header, *snapshot.header.cosmology);
  }
  if (const std::optional<Units>& units = snapshot.header.units; units && !carried.units) {
    set_number(header, "UnitLength_in_cm", units->length_cm);
    set_number(header, "UnitMass_in_g", units->mass_g);
    set_number(header, "UnitVelocity_in_cm_per_s", units->velocity_cm_per_s);
  }
  write_own_group(file, snapshot);
}

}  // namespace reactio::io::h5
