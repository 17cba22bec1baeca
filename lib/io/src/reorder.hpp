#pragma once

#include "reactio/io/snapshot.hpp"

namespace reactio::io {

/// Collective. A copy in which each body is at its place, with equal shares on the ranks.
Snapshot reorder(MPI_Comm comm, const Snapshot& snapshot, std::span<const std::uint64_t> places);

}  // namespace reactio::io
