// The metadata of a Gadget-style file: /Header, whatever other groups its code keeps units and
// cosmology in, and our own group /Reactio.
#pragma once

#include "hdf5/library.hpp"
#include "part.hpp"

namespace reactio::io::h5 {

inline constexpr const char* own_group = "Reactio";
inline constexpr const char* version_attribute = "FormatVersion";
inline constexpr const char* G_attribute = "GravitationalConstant";
inline constexpr const char* per_h_attribute = "UnitsPerH";
/// Within our own group. Each attribute names an extra dataset, and gives its kind.
inline constexpr const char* extra_group = "ExtraDatasets";
/// In the order of the alternatives of Dataset.
inline constexpr std::array<std::string_view, 3> extra_kinds = {"real", "vector", "integer"};

/// The groups of an input whose attributes `write_header` may change.
inline constexpr std::array<std::string_view, 7> edited_groups = {
    "Header", "Units", "InternalCodeUnits", "Parameters", "Policy", "RuntimePars", "Cosmology"};

/// The attributes for the units of length, mass and velocity, as GADGET and AREPO and as GIZMO
/// name them.
inline constexpr std::array<std::array<const char*, 3>, 2> unit_names = {{
    {"UnitLength_in_cm", "UnitMass_in_g", "UnitVelocity_in_cm_per_s"},
    {"UnitLength_In_CGS", "UnitMass_In_CGS", "UnitVelocity_In_CGS"},
}};

/// Gadget's spline kernel reaches to this many Plummer-equivalent lengths.
inline constexpr double spline_support = 2.8;

/// Everything but the runs.
Part read_header(const Handle& file);

/// Makes the metadata describe this snapshot, keeping whatever has been carried over and still
/// holds. `totals` and `common_masses` are by type; a common mass is zero if the masses differ.
void write_header(const Handle& file, const Snapshot& snapshot, std::vector<std::uint64_t> totals,
                  std::span<const double> common_masses);

}  // namespace reactio::io::h5
