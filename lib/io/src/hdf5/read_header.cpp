#include <algorithm>
#include <cmath>

#include "failure.hpp"
#include "hdf5/attributes.hpp"
#include "hdf5/header.hpp"
#include "hdf5/run_options.hpp"
#include "hdf5/swift.hpp"

namespace reactio::io::h5 {
namespace {

struct Place {
  const char* group;
  const char* attribute;
};

/// From the first of these places that has one.
std::optional<double> first_number(const Handle& file, std::initializer_list<Place> places) {
  for (const auto& [group, attribute] : places) {
    if (const std::optional<double> value = number(find_group(file, group), attribute)) {
      return value;
    }
  }
  return std::nullopt;
}

bool is_positive(std::optional<double> value) {
  return value && *value > 0 && std::isfinite(*value);
}

std::optional<Units> units_in(const Handle& group) {
  // SWIFT has a time in place of the velocity.
  constexpr std::array spellings = {unit_names[0], unit_names[1], swift_unit_names};
  for (const auto& names : spellings) {
    const auto length = number(group, names[0]);
    const auto mass = number(group, names[1]);
    const auto third = number(group, names[2]);
    if (is_positive(length) && is_positive(mass) && is_positive(third)) {
      const Units units = &names == &spellings.back()
                              ? Units{*length, *mass, *length / *third, false}
                              : Units{*length, *mass, *third};
      return is_positive(units.G()) ? std::optional(units) : std::nullopt;
    }
  }
  return std::nullopt;
}

void read_units(const Handle& file, Part& part) {
  for (const char* group : {"Units", "Parameters", "Header"}) {
    part.header.units = units_in(find_group(file, group));
    if (part.header.units) {
      part.header.G = part.header.units->G();
      part.origin.G_source = fmt::format("the units in /{}", group);
      break;
    }
  }
  if (const auto per_h = first_number(file, {{own_group, per_h_attribute}});
      per_h && part.header.units) {
    part.header.units->per_h = *per_h != 0;
  }
  // A run may have had a G of its own, or another value for the constant of nature. SWIFT's is in
  // its internal units, which need not be those of its snapshots.
  std::vector<Place> places = {{own_group, G_attribute},
                               {"Parameters", "GravityConstantInternal"},
                               {"Header", "Gravitational_Constant_In_Code_Inits"}};
  const std::optional<Units> internal = units_in(find_group(file, "InternalCodeUnits"));
  if (internal && internal->G() == part.header.G) {
    places.push_back({"PhysicalConstants/InternalUnits", "newton_G"});
  }
  for (const Place& place : places) {
    if (const auto G = first_number(file, {place}); is_positive(G)) {
      if (G != part.header.G) {
        part.header.G = G;
        part.origin.G_source = fmt::format("{} in /{}", place.attribute, place.group);
      }
      return;
    }
  }
}

std::optional<Cosmology> read_cosmology(const Handle& file, const Header& header) {
  const double redshift = first_number(file, {{"Header", "Redshift"}}).value_or(0);
  const auto H0 = first_number(file, {{"Header", "Hubble"}, {"Parameters", "Hubble"}});
  const Cosmology cosmology{
      first_number(file, {{"Header", "Scale-factor"}}).value_or(1 / (1 + redshift)),
      first_number(file, {{"Header", "Omega0"},
                          {"Header", "Omega_Matter"},
                          {"Parameters", "Omega0"},
                          {"Cosmology", "Omega_m"}})
          .value_or(0),
      first_number(file, {{"Header", "OmegaLambda"},
                          {"Header", "Omega_Lambda"},
                          {"Parameters", "OmegaLambda"},
                          {"Cosmology", "Omega_lambda"}})
          .value_or(0),
      first_number(file,
                   {{"Header", "HubbleParam"}, {"Parameters", "HubbleParam"}, {"Cosmology", "h"}})
          .value_or(1),
      first_number(file, {{"Header", "Omega_Radiation"}, {"Cosmology", "Omega_r"}}).value_or(0),
      is_positive(H0) ? H0 : std::nullopt};
  const auto flag = first_number(file, {{"Header", "ComovingIntegrationOn"},
                                        {"Parameters", "ComovingIntegrationOn"},
                                        {"Cosmology", "Cosmological run"}});
  const bool cosmological =
      flag ? *flag != 0 : looks_cosmological(header, redshift, cosmology.omega_matter);
  return cosmological ? std::optional(cosmology) : std::nullopt;
}

/// SWIFT's backgrounds may have more in them than `Cosmology` holds.
void warn_of_richer_background(const Handle& file, Origin& origin) {
  const Handle group = find_group(file, "Cosmology");
  for (const auto& [name, plain] : {std::pair{"w_0", -1.0}, {"w_a", 0.0}, {"Omega_nu_0", 0.0}}) {
    if (const double value = number(group, name).value_or(plain); value != plain) {
      origin.warnings.push_back(fmt::format(
          "/Cosmology has {} = {:g}, but a comoving run takes it as {:g}", name, value, plain));
    }
  }
}

void read_box(const Handle& group, Header& header) {
  for (const double side : numbers(group, "BoxSize")) {
    header.box_size = std::max(header.box_size, side);
  }
  for (const char* name : {"BoxSides", "BoxSize"}) {
    const std::vector<double> sides = numbers(group, name);
    if (sides.size() == 3 && std::ranges::max(sides) == header.box_size &&
        std::ranges::min(sides) != header.box_size) {
      header.box_sides = Vec3{sides[0], sides[1], sides[2]};
    }
  }
}

void read_own_group(const Handle& file, Part& part) {
  const Handle own = find_group(file, own_group);
  if (const auto version = number(own, version_attribute); version > format_version) {
    fail(Session::file(), "has format version {}, but this reactio reads only up to {}; upgrade it",
         *version, format_version);
  }
  for (const std::string& name : attribute_names(own)) {
    const std::optional<Attribute> value = read_attribute(own, name);
    if (value && name != version_attribute && name != G_attribute && name != per_h_attribute) {
      part.header.attributes[name] = *value;
    }
  }
  const Handle extra = find_group(own, extra_group);
  const std::array<Dataset, 3> empty = {std::vector<double>(), std::vector<Vec3>(),
                                        std::vector<std::uint64_t>()};
  for (const std::string& name : attribute_names(extra)) {
    const auto kind = std::ranges::find(extra_kinds, text(extra, name));
    if (kind != extra_kinds.end()) {
      part.extra[name] = empty.at(kind - extra_kinds.begin());
    }
  }
}

std::string name_of_code(const Handle& file, const Handle& header) {
  if (find_group(file, own_group)) {
    return "reactio";
  }
  if (is_swift(header) || find_group(file, "InternalCodeUnits")) {
    return "SWIFT";
  }
  if (has_attribute(header, "GIZMO_version")) {
    return "GIZMO";
  }
  const Handle parameters = find_group(file, "Parameters");
  return has_attribute(parameters, "SofteningClassOfPartType0")  ? "GADGET-4"
         : has_attribute(parameters, "SofteningTypeOfPartType0") ? "AREPO"
                                                                 : "";
}

}  // namespace

Part read_header(const Handle& file) {
  const Handle header = find_group(file, "Header");
  Part part;
  read_own_group(file, part);
  part.origin.variant = name_of_code(file, header);
  part.header.time = number(header, "Time").value_or(0);
  read_box(header, part.header);
  part.header.periodic = part.header.box_size > 0 && is_periodic(file);
  part.header.swift_layout = has_swift_layout(file);
  part.adaptive_softening = adaptive_softening(file);
  const double parts = number(header, "NumFilesPerSnapshot").value_or(1);
  part.parts_in_set = parts > 1 ? static_cast<std::uint32_t>(std::min(parts, 1e9)) : 1;
  for (const double total : numbers(header, "NumPart_Total")) {
    part.claimed_totals.push_back(total > 0 && total < 1e18 ? std::llround(total) : 0);
  }
  read_units(file, part);
  part.header.cosmology = read_cosmology(file, part.header);
  if (part.header.cosmology) {
    warn_of_richer_background(file, part.origin);
  }
  part.origin.swift_conventions = part.origin.variant == "SWIFT" || is_swift(header) ||
                                  has_attribute(find_group(file, "Units"), swift_unit_names[0]);
  return part;
}

}  // namespace reactio::io::h5
