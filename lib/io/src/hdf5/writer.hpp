#pragma once

#include "output_file.hpp"
#include "reactio/io/snapshot.hpp"

namespace reactio::io {

/// Collective. Fills the PartialFile of `target`.
void write_hdf5(MPI_Comm comm, const Destination& destination, const Snapshot& snapshot,
                bool carry_over);

}  // namespace reactio::io
