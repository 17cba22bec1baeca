#pragma once

#include <cstdint>

#include "models/models.hpp"
#include "models/random.hpp"

namespace reactio::models {

/// Body `index` of the `count` that make up two disc galaxies about to collide.
Body collision_body(Random& random, std::uint64_t index, std::uint64_t count);

}  // namespace reactio::models
