// From a file's conventions to the variables of a comoving run. docs/cosmology.md has the table.
#pragma once

#include "command/arguments.hpp"
#include "command/run/motion_settings.hpp"
#include "command/session.hpp"
#include "reactio/io/snapshot.hpp"

namespace reactio::command {

/// Whether the file gives its own redshift and the meaning of its velocities.
bool states_its_epoch(const io::Snapshot& input);

/// Local. Adds what the arguments leave to the input: the box, the background and the softening.
/// Throws, naming all the options to pass, if the input is silent too.
Arguments completed_for_comoving(Arguments arguments, const io::Snapshot& input);

/// Collective. Checks the masses against Omega_m, turns the velocities into p = a^2 dx/dt, and
/// gives the header the run's cosmology and GADGET's conventions. The time becomes the scale
/// factor.
void make_comoving(Session& session, const MotionSettings& settings, io::Snapshot& input);

}  // namespace reactio::command
