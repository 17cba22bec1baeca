// Gadget-style HDF5. Each rank opens the files for itself, and reads only its rows.
#pragma once

#include "part.hpp"

namespace reactio::io {

/// One rank should check that the values are really stored. For a virtual dataset that means
/// looking for each of its source files.
enum class Scan { layout_only, with_storage };

Part scan_hdf5(const std::filesystem::path& path, Scan scan);

/// Fills the slice's entries in arrays that `prepare_arrays` has sized.
void read_hdf5(const std::filesystem::path& path, const Slice& slice, Snapshot& snapshot);

}  // namespace reactio::io
