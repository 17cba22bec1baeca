// NEMO's text format is no table. It has N, the number of dimensions and the time, then all the
// masses, one to a line, then all the positions and perhaps all the velocities.
#pragma once

#include "input_file.hpp"
#include "reactio/io/snapshot.hpp"

namespace reactio::io {

bool is_nemo_ascii(const InputFile& file);

/// This rank's share of the first snapshot.
Snapshot read_nemo_ascii(const InputFile& file, int rank, int ranks);

}  // namespace reactio::io
