// Snapshots that are split over the files BASE.0, BASE.1, ... or BASE.0.hdf5, BASE.1.hdf5, ...
#pragma once

#include <mpi.h>

#include "part.hpp"

namespace reactio::io {

/// The file that a user means by `path`: itself, or a part of the set that it is the base name or
/// the folder of. Anything else comes back unchanged, to fail when it is opened.
std::filesystem::path resolve_name(const std::filesystem::path& path);

struct Set {
  Part first{};  ///< Speaks for the whole set.
  std::vector<std::filesystem::path> files{};
  std::vector<Run> runs{};  ///< Of all parts, by type and then by part.
};

/// Collective. The set that the file `member` belongs to. The ranks share the work.
Set scan_set(MPI_Comm comm, const std::filesystem::path& member, Format format);

}  // namespace reactio::io
