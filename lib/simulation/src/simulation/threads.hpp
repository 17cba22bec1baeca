#pragma once

#include <cstddef>

#include "support/fork.hpp"

namespace reactio::simulation {

/// Whether a plain loop over this many bodies should be shared among OpenMP's threads.
inline bool use_threads(std::size_t bodies) { return bodies > 16384 && !detail::is_forked_child(); }

}  // namespace reactio::simulation
