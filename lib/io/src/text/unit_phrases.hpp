// Units in free text, such as "positions in kpc, masses in 1e10 Msun".
#pragma once

#include "units.hpp"

namespace reactio::io {

/// Splits at spaces, commas and bars, but keeps "km / s" and "1e10 Msun" whole.
std::vector<std::string> split_units(std::string_view line);

struct UnitPhrase {
  Quantity quantity;
  std::string unit;  ///< As written, and perhaps not one that we know.
};

/// What the line says of units. A mere value, such as "mass = 1000 Msun", says nothing.
std::vector<UnitPhrase> find_unit_phrases(std::string_view line);

/// Whether it starts as "Units: ..." does, and goes on to name physical ones.
bool announces_units(std::string_view line);

}  // namespace reactio::io
