// Readers treat a file that says it is SWIFT's in a way of their own.
#pragma once

#include "hdf5/library.hpp"

namespace reactio::io::h5 {

bool is_swift(const Handle& header);

/// Gives the new datasets of an output the dimensions that SWIFT's readers expect of every one,
/// and makes scalars of the arrays of length one that yt cannot read with today's NumPy.
void suit_swift_readers(const Handle& file);

}  // namespace reactio::io::h5
