#pragma once

#include "output_file.hpp"
#include "reactio/io/snapshot.hpp"

namespace reactio::io {

/// Collective. Fills the PartialFile of `target` with a header row and the bodies, and nothing
/// else, so that every CSV reader takes it as it is.
void write_csv(MPI_Comm comm, const Destination& destination, const Snapshot& snapshot);

}  // namespace reactio::io
