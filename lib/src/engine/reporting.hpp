#pragma once

#include "engine/context.hpp"
#include "engine/settings.hpp"

namespace reactio::detail {

/// Collective. Joins the ranks' journals, each of which then has the work of every task.
/// `held_bytes` is the memory that the solver keeps between calls.
Report make_report(const Context& context, const Settings& settings, std::uint64_t bodies,
                   std::size_t held_bytes, CallLog& log);

/// The warning for a call whose measured error stayed above the tolerance.
std::string describe_miss(const Report& report, double tolerance);

}  // namespace reactio::detail
