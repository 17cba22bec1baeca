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

/// From those for the same bodies in isolation.
Settings settings_in_box(const Options& options, Settings settings);

/// For a box in which |a| is a small residue of much larger pulls. The order and the leaves change
/// only if the tree may be `regrown`.
Settings settings_for_residues(const Options& options, Settings settings, bool regrown);

}  // namespace reactio::detail
