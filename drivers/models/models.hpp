// Initial conditions, in units with G = 1. A body is a function of the model and its own index
// alone, so any rank can make any range of them, and a seed gives the same bodies on any layout.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

namespace reactio::models {

enum class Shape {
  plummer,    ///< Unit mass and scale radius, cut at 1000, with isotropic equilibrium velocities.
  hernquist,  ///< The same, with Hernquist's (1990) profile.
  group,      ///< Five Hernquist galaxies of unit mass in all, released from rest.
  cube,       ///< Unit mass spread evenly over [0, 1)^3, at rest.
  collision,  ///< Two disc galaxies of unit mass, with bulges and haloes, on a parabolic orbit.
};

/// In the order of `Shape`.
inline constexpr std::array<std::string_view, 5> shape_names{"plummer", "hernquist", "group",
                                                             "cube", "collision"};

/// Throws std::invalid_argument, listing the valid names.
Shape parse_shape(std::string_view text);

struct Model {
  Shape shape = Shape::plummer;
  std::uint64_t bodies = 0;
  std::uint64_t seed = 1;
};

struct Body {
  std::array<double, 3> position{};
  std::array<double, 3> velocity{};
  double mass = 0;
  int type = 1;  ///< Gadget's: 1 halo, 2 disc, 3 bulge. Never falls as the index rises.
};

/// Bodies of one type come in no spatial order.
Body make_body(const Model& model, std::uint64_t index);

/// The bodies with indices in [first, last).
std::vector<Body> make_bodies(const Model& model, std::uint64_t first, std::uint64_t last);

}  // namespace reactio::models
