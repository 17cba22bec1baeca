#include "hdf5/run_options.hpp"

#include <fmt/core.h>

#include <cmath>

#include "hdf5/attributes.hpp"
#include "hdf5/header.hpp"

namespace reactio::io::h5 {

bool is_periodic(const Handle& file) {
  const Handle config = find_group(file, "Config");
  if (has_attribute(config, "GRAVITY_NOT_PERIODIC")) {
    return false;  // Only the gas is.
  }
  for (const char* group : {"Header", "Parameters", "RuntimePars"}) {
    if (const auto flag = number(find_group(file, group), "PeriodicBoundariesOn")) {
      return *flag != 0;
    }
  }
  // SWIFT keeps its parameters as text. GADGET-4 is periodic on request, and AREPO by default.
  const Handle parameters = find_group(file, "Parameters");
  return text(parameters, "InitialConditions:periodic").starts_with('1') ||
         has_attribute(config, "PERIODIC") || has_attribute(config, "BOX_PERIODIC") ||
         (config && has_attribute(parameters, "SofteningTypeOfPartType0"));
}

std::optional<double> softening_of_type(const Handle& file, const Header& header,
                                        std::size_t type) {
  const std::vector<double> gizmo =
      numbers(find_group(file, "Header"), "Fixed_ForceSoftening_Keplerian_Kernel_Extent");
  if (type < gizmo.size()) {
    return gizmo[type] / spline_support;
  }
  const Handle parameters = find_group(file, "Parameters");
  for (const char* word : {"Class", "Type"}) {  // GADGET-4's, and AREPO's
    const auto index = number(parameters, fmt::format("Softening{}OfPartType{}", word, type));
    if (!index) {
      continue;
    }
    const auto comoving = number(parameters, fmt::format("SofteningComoving{}{:g}", word, *index));
    const auto most = number(parameters, fmt::format("SofteningMaxPhys{}{:g}", word, *index));
    return comoving && most && header.cosmology
               ? std::min(*comoving, *most / header.cosmology->scale_factor)
               : comoving;
  }
  return std::nullopt;
}

std::map<std::size_t, std::string> adaptive_softening(const Handle& file) {
  constexpr const char* by_mass = "INDIVIDUAL_GRAVITY_SOFTENING";
  constexpr const char* by_size = "ADAPTIVE_HYDRO_SOFTENING";
  constexpr std::size_t bits = 32;
  const Handle config = find_group(file, "Config");
  std::map<std::size_t, std::string> options;
  if (has_attribute(config, by_mass)) {
    // A bit for each type. If it is no number, any type may be meant.
    const double mask = number(config, by_mass).value_or(0x1p32 - 1);
    for (std::size_t type = 0; type < bits; ++type) {
      if (std::fmod(std::ldexp(mask, -static_cast<int>(type)), 2) >= 1) {
        options[type] = by_mass;
      }
    }
  }
  if (has_attribute(config, by_size)) {
    options[0] = by_size;
  }
  return options;
}

}  // namespace reactio::io::h5
