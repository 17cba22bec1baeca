// What a periodic box adds to the settings, and changes in them.
#pragma once

#include "engine/settings.hpp"

namespace reactio::detail {

/// Throws unless the options name no box, or a valid one and a method that serves it.
void validate_box(const Options& options);

/// In the solver's units. Throws unless the bodies fit it.
PeriodicBox choose_box(const Options& options, const Survey& survey, const Units& units);

/// Widens the box's bounds along its open axes for these bodies or points. Throws unless they fit.
void admit(const Survey& survey, const Units& units, PeriodicBox& box);

/// Whether it is fastest to sum all pairs in all near images.
bool are_few_for_a_box(std::uint64_t bodies);

/// From those for the same bodies in isolation.
Settings settings_in_box(const Options& options, Target target, Settings settings);

/// For a box in which |a| is this small a share of the pulls that make it up. The order and the
/// leaves change only where the sinks are the sources.
Settings settings_for_residue(const Options& options, Settings settings, double residue, Mode mode);

}  // namespace reactio::detail
