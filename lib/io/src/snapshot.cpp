#include "reactio/io/snapshot.hpp"

namespace reactio::io {

std::string_view name(Format format) {
  constexpr std::array<std::string_view, 6> names = {"gadget-hdf5", "gadget-1", "gadget-2",
                                                     "tipsy",       "nemo",     "text"};
  return names.at(static_cast<std::size_t>(format));
}

double Units::G() const {
  constexpr double cgs = 6.67430e-8;  // CODATA 2018
  return cgs * mass_g / length_cm / (velocity_cm_per_s * velocity_cm_per_s);
}

}  // namespace reactio::io
