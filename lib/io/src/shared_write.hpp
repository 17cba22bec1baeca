// Ranks that write their own ranges of one file.
//
// Plain writes are not safe: an NFS client sends whole pages, and so can wipe a neighbour's bytes.
// MPI-IO takes the locks that each file system needs.
#pragma once

#include <mpi.h>

#include <functional>

#include "output_file.hpp"

namespace reactio::io {

using WriteAt = std::function<void(std::uint64_t offset, std::string_view bytes)>;

/// Collective. Each rank's `write_share`, which must not communicate, writes its ranges. They are
/// on disk when this returns.
void write_shared(MPI_Comm comm, const Destination& destination,
                  const std::function<void(const WriteAt&)>& write_share);

}  // namespace reactio::io
