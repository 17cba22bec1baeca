#pragma once

#include "input_file.hpp"
#include "reactio/io/snapshot.hpp"

namespace reactio::io {

/// From the content alone. Throws for an empty file, and for binary data of any other format.
Format detect_format(const InputFile& file);

}  // namespace reactio::io
