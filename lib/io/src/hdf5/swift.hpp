// SWIFT's layout: units in a group of their own, dimensions on each dataset, an index of cells, and
// arrays of length one where Gadget has scalars.
#pragma once

#include "hdf5/library.hpp"

namespace reactio::io::h5 {

/// Of the attributes of /Units.
inline constexpr std::array<const char*, 3> swift_unit_names = {
    "Unit length in cgs (U_L)", "Unit mass in cgs (U_M)", "Unit time in cgs (U_t)"};

/// Whether it says that SWIFT itself wrote it.
bool is_swift(const Handle& header);

/// Whether swiftsimio can read its bodies.
bool has_swift_layout(const Handle& file);

void write_swift_units(const Handle& group, const Units& units);

/// Completes an output, with or without what was carried over, as SWIFT's readers expect it.
void suit_swift_readers(const Handle& file, const Header& header);

}  // namespace reactio::io::h5
