// What a file tells of how its code treated gravity: the box, and the softening.
#pragma once

#include <map>

#include "hdf5/library.hpp"

namespace reactio::io::h5 {

/// Whether the file says that gravity is periodic. A box size alone does not.
bool is_periodic(const Handle& file);

/// The Plummer-equivalent length that the run's parameters give to a type, if they do.
std::optional<double> softening_of_type(const Handle& file, const Header& header, std::size_t type);

/// The types whose bodies did not keep that length, each with the option in /Config that says so.
std::map<std::size_t, std::string> adaptive_softening(const Handle& file);

}  // namespace reactio::io::h5
