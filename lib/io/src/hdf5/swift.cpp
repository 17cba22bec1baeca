#include "hdf5/swift.hpp"

#include <fmt/core.h>

#include "hdf5/attributes.hpp"

namespace reactio::io::h5 {
namespace {

void add_dimensions(const Handle& group) {
  struct Dimensions {
    const char* dataset;
    double length, mass, time, scale_factor;
  };
  constexpr Dimensions all[] = {{"Velocities", 1, 0, -1, 0},    {"Masses", 0, 1, 0, 0},
                                {"ParticleIDs", 0, 0, 0, 0},    {"Softenings", 1, 0, 0, 1},
                                {"Acceleration", 1, 0, -2, -2}, {"Potential", 2, 0, -2, -1}};
  for (const Dimensions& dimensions : all) {
    const Handle dataset = find_dataset(group, dimensions.dataset);
    if (!dataset || has_attribute(dataset, "U_L exponent")) {
      continue;
    }
    for (const auto& [name, exponent] : {std::pair{"U_L", dimensions.length},
                                         {"U_M", dimensions.mass},
                                         {"U_t", dimensions.time},
                                         {"U_I", 0.0},
                                         {"U_T", 0.0},
                                         {"a-scale", dimensions.scale_factor},
                                         {"h-scale", 0.0}}) {
      write_attribute(dataset, fmt::format("{} exponent", name), std::vector{exponent});
    }
  }
}

template <class T>
void make_scalar(const Handle& group, const char* name) {
  if (const std::vector<double> values = numbers(group, name); values.size() == 1) {
    write_attribute(group, name, static_cast<T>(values[0]));
  }
}

}  // namespace

bool is_swift(const Handle& header) { return text(header, "Code") == "SWIFT"; }

void suit_swift_readers(const Handle& file) {
  for (const std::string& name : children(file)) {
    const Handle group = name.starts_with("PartType") ? find_group(file, name) : Handle();
    if (has_attribute(find_dataset(group, "Coordinates"), "U_L exponent")) {
      add_dimensions(group);
    }
  }
  const Handle header = find_group(file, "Header");
  if (!is_swift(header)) {
    return;
  }
  make_scalar<std::int64_t>(header, "Dimension");
  make_scalar<std::int64_t>(find_group(file, "Policy"), "cosmological integration");
  make_scalar<std::int64_t>(find_group(file, "RuntimePars"), "PeriodicBoundariesOn");
  const Handle units = find_group(file, "Units");
  for (const std::string& name : attribute_names(units)) {
    make_scalar<double>(units, name.c_str());
  }
}

}  // namespace reactio::io::h5
