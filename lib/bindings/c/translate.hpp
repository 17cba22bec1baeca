// Between the structs of the C interface and their C++ counterparts. Bad ones throw an Error.
#pragma once

#include <cstddef>
#include <vector>

#include "reactio/reactio.hpp"
#include "reactio/types.h"

namespace reactio::bindings {

// `size` is the struct's size in the header that the caller was compiled with.
Options from_c(const reactio_options* options, std::size_t size);
Bodies from_c(const reactio_bodies* bodies, std::size_t size);
Points from_c(const reactio_points* points, std::size_t size);
Fields from_c(const reactio_fields* fields, std::size_t size, std::size_t count);
Vectors accelerations_from_c(const reactio_array* array, std::size_t count);

// The results point into the arguments.
reactio_options to_c(const Options& options);
reactio_error_estimate to_c(const ErrorEstimate& error);
reactio_report to_c(const Report& report, std::vector<const char*>& warnings);

}  // namespace reactio::bindings
