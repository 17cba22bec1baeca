#pragma once

#include <mpi.h>

#include <string>

#include "reactio/io/snapshot.hpp"

namespace reactio::command {

inline constexpr const char* checksum_attribute = "checksum";

/// Collective. 16 hexadecimal digits that cover the bodies, the time and all attributes but the one
/// above. It is a sum of hashes modulo 2^64, so neither the layout nor the bodies' order matters.
/// Checkpoints hold it: a change here needs a new version of their format.
std::string checksum(MPI_Comm comm, const io::Snapshot& snapshot);

}  // namespace reactio::command
