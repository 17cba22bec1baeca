// The formats whose bodies lie at fixed strides. A scan checks every count against the size of
// the file, so that the arrays for its runs can be allocated without further thought.
#pragma once

#include "input_file.hpp"
#include "part.hpp"

namespace reactio::io {

bool is_gadget_1(const InputFile& file);
bool is_gadget_2(const InputFile& file);
Part scan_gadget(const InputFile& file);

/// The header is Tipsy's, though the file may be truncated.
bool is_tipsy(const InputFile& file);
/// The size of the file fits its header, too.
bool is_whole_tipsy(const InputFile& file);
Part scan_tipsy(const InputFile& file);

bool is_nemo(const InputFile& file);
Part scan_nemo(const InputFile& file);

/// Whichever of the three scans suits the format.
Part scan_records(const InputFile& file, Format format);

/// Fills the slice's entries in arrays that `prepare_arrays` has sized.
void read_records(const InputFile& file, const Slice& slice, Snapshot& snapshot);

}  // namespace reactio::io
