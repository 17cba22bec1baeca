#pragma once

#include "hdf5/library.hpp"

namespace reactio::io::h5 {

/// A contiguous dataset that has its place in the file, but no values yet.
struct Placed {
  Handle dataset;
  std::uint64_t offset = 0;
};

inline Placed place_dataset(const Handle& group, const std::string& name, hid_t type,
                            const Shape& shape) {
  const Handle properties = without_timestamps(H5P_DATASET_CREATE);
  H5Pset_alloc_time(properties.get(), H5D_ALLOC_TIME_EARLY);
  H5Pset_fill_time(properties.get(), H5D_FILL_TIME_NEVER);
  const Handle space = make_space(shape);
  const std::string action = "create the dataset " + name;
  Handle dataset(H5Dcreate2(group.get(), name.c_str(), type, space.get(), H5P_DEFAULT,
                            properties.get(), H5P_DEFAULT),
                 action);
  const haddr_t offset = H5Dget_offset(dataset.get());
  return {std::move(dataset), offset};
}

}  // namespace reactio::io::h5
