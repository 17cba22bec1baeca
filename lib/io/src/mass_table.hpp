#pragma once

#include "part.hpp"

namespace reactio::io {

/// Collective. For the types that have both an entry in HDF5's MassTable and masses of their own,
/// which have been read: keeps those unless they are all zeros, and warns if the two disagree.
void settle_masses(MPI_Comm comm, std::span<const Run> runs, std::span<const Slice> slices,
                   Snapshot& snapshot);

}  // namespace reactio::io
