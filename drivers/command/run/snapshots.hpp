// From an input to the integrator's variables, and back. `reactio run` and Python's `Simulation`
// share these steps.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "command/run/motion_settings.hpp"
#include "command/session.hpp"
#include "reactio/io/snapshot.hpp"

namespace reactio::command {

/// Collective. Settles G and the box, and makes the time and the velocities the integrator's.
void prepare_input(Session& session, MotionSettings& settings, io::Snapshot& input);

/// Warns if the input comes from a softened run, and the softening or its kernel is left to the
/// default.
void warn_of_dropped_softening(Session& session, const Arguments& arguments,
                               const io::Header& input);

/// Collective. This rank's softening lengths; nothing if one serves for all.
std::optional<std::vector<double>> own_softening(const Session& session,
                                                 const MotionSettings& settings,
                                                 const io::Snapshot& input);

/// What is true of the run, from the header of its prepared input. It has a cosmology only if the
/// run is comoving.
io::Header header_of_run(const MotionSettings& settings, io::Header input);

/// For a snapshot at this time.
io::Header header_at(double time, const io::Header& of_run, const Record& options);

/// For a comoving snapshot: GADGET has sqrt(a) dx/dt, the physical acceleration, and the comoving
/// potential.
void follow_gadget(io::Snapshot& snapshot);

/// An option that was recorded in a header, as it would be typed.
std::string text_of(const io::Attribute& attribute);

}  // namespace reactio::command
