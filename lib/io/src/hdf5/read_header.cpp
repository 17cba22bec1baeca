#include <algorithm>
#include <cmath>

#include "failure.hpp"
#include "hdf5/attributes.hpp"
#include "hdf5/header.hpp"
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
  // As named by GADGET and AREPO, by GIZMO, and by SWIFT, which has a time for the velocity.
  constexpr std::array<std::array<const char*, 3>, 3> spellings = {{
      {"UnitLength_in_cm", "UnitMass_in_g", "UnitVelocity_in_cm_per_s"},
      {"UnitLength_In_CGS", "UnitMass_In_CGS", "UnitVelocity_In_CGS"},
      {"Unit length in cgs (U_L)", "Unit mass in cgs (U_M)", "Unit time in cgs (U_t)"},
  }};
  for (const auto& names : spellings) {
    const auto length = number(group, names[0]);
    const auto mass = number(group, names[1]);
    const auto third = number(group, names[2]);
    if (is_positive(length) && is_positive(mass) && is_positive(third)) {
      const Units units{*length, *mass, &names == &spellings.back() ? *length / *third : *third};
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
          .value_or(1)};
  const auto flag = first_number(file, {{"Header", "ComovingIntegrationOn"},
                                        {"Parameters", "ComovingIntegrationOn"},
                                        {"Cosmology", "Cosmological run"}});
  const bool cosmological =
      flag ? *flag != 0 : looks_cosmological(header, redshift, cosmology.omega_matter);
  return cosmological ? std::optional(cosmology) : std::nullopt;
}

void read_own_group(const Handle& file, Part& part) {
  const Handle own = find_group(file, own_group);
  if (const auto version = number(own, version_attribute); version > format_version) {
    fail(Session::file(), "has format version {}, but this reactio reads only up to {}; upgrade it",
         *version, format_version);
  }
  for (const std::string& name : attribute_names(own)) {
    const std::optional<Attribute> value = read_attribute(own, name);
    if (value && name != version_attribute && name != G_attribute) {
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
  for (const double side : numbers(header, "BoxSize")) {
    part.header.box_size = std::max(part.header.box_size, side);
  }
  const double parts = number(header, "NumFilesPerSnapshot").value_or(1);
  part.parts_in_set = parts > 1 ? static_cast<std::uint32_t>(std::min(parts, 1e9)) : 1;
  for (const double total : numbers(header, "NumPart_Total")) {
    part.claimed_totals.push_back(total > 0 && total < 1e18 ? std::llround(total) : 0);
  }
  read_units(file, part);
  part.header.cosmology = read_cosmology(file, part.header);
  return part;
}

std::optional<double> softening_of_type(const Handle& file, const Header& header,
                                        std::size_t type) {
  const std::vector<double> gizmo =
      numbers(find_group(file, "Header"), "Fixed_ForceSoftening_Keplerian_Kernel_Extent");
  if (type < gizmo.size()) {
    return gizmo[type] / spline_support;
  }
  const Handle parameters = find_group(file, "Parameters");
  for (const char* word : {"Class", "Type"}) {  // GADGET-4's, and AREPO's
    const auto index = number(parameters, fmt::format("Softening{}OfPartType{}", word, type));
    if (!index) {
      continue;
    }
    const auto comoving = number(parameters, fmt::format("SofteningComoving{}{:g}", word, *index));
    const auto most = number(parameters, fmt::format("SofteningMaxPhys{}{:g}", word, *index));
    return comoving && most && header.cosmology
               ? std::min(*comoving, *most / header.cosmology->scale_factor)
               : comoving;
  }
  return std::nullopt;
}

}  // namespace reactio::io::h5
