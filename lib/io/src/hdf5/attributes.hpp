// HDF5 attributes, whatever their width, and whether scalars or arrays of length one.
#pragma once

#include <optional>

#include "hdf5/library.hpp"

namespace reactio::io::h5 {

bool has_attribute(const Handle& object, const std::string& name);

std::vector<std::string> attribute_names(const Handle& object);

/// Unset if it is absent, or neither numbers nor one string.
std::optional<Attribute> read_attribute(const Handle& object, const std::string& name);

/// Empty if it is absent or not numeric.
std::vector<double> numbers(const Handle& object, const std::string& name);
std::optional<double> number(const Handle& object, const std::string& name);

/// Empty if it is absent or not a string.
std::string text(const Handle& object, const std::string& name);

/// These replace any attribute of the same name.
void write_attribute(const Handle& object, const std::string& name, hid_t type, const Shape& shape,
                     const void* values);
void write_attribute(const Handle& object, const std::string& name, const Attribute& value);

/// All but references, which would mean nothing in another file.
void copy_attributes(const Handle& from, const Handle& to);

}  // namespace reactio::io::h5
