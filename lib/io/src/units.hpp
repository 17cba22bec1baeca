// Units of measure, as astronomers and their tools spell them.
#pragma once

#include "reactio/io/snapshot.hpp"

namespace reactio::io {

enum class Quantity { length, mass, velocity, time };

std::string_view name(Quantity quantity);

struct Unit {
  Quantity quantity = Quantity::length;
  double cgs = 1;
  int h_power = 0;  ///< -1 for kpc/h.
};

/// Takes "kpc/h", "1e10 Msun", "10+10solMass", "km.s-1", "km_s", "m * s**-1" and the like.
std::optional<Unit> parse_unit(std::string_view text);

/// Whether it says that there is no physical unit, as "---" and "N-body" do.
bool means_no_unit(std::string_view text);

/// To 0.1%, since codes differ on the Sun's mass.
bool agree(double a, double b);
bool agree(const Unit& a, const Unit& b);
bool agree(const Units& a, const Units& b);

/// Unset if G would depend on h: lengths and masses must both be per h, or neither.
std::optional<Units> combine(const Unit& length, const Unit& mass, const Unit& velocity);

/// From the value of --units.
Units parse_units(std::string_view list);

/// Gives a snapshot the units of --units, with a warning if the file says otherwise.
void impose_units(const Units& units, Snapshot& snapshot);

}  // namespace reactio::io
