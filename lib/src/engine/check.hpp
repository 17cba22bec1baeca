#pragma once

#include "engine/context.hpp"
#include "reactio/reactio.hpp"

namespace reactio::detail {

/// Collective. The sampled bodies go to every rank, which sums the pull of its own bodies on them.
/// No tree is involved.
ErrorEstimate check_sample(const Context& context, const Bodies& given, const Vectors& acceleration,
                           std::size_t wanted);

}  // namespace reactio::detail
