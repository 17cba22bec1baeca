// The bodies of reactio_scaling: a model of `reactio make`, or `tiles=K`, a periodic box of K unit
// cubes. Each holds the group of galaxies, whose outskirts wrap round to a thin background. So the
// work for a body is the same however many tiles there are.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

#include "models/models.hpp"

class ScalingModel {
 public:
  ScalingModel(reactio::models::Shape shape, std::uint64_t bodies) : model_{shape, bodies} {}

  static ScalingModel tiled(std::uint64_t tiles, std::uint64_t bodies) {
    ScalingModel box(reactio::models::Shape::group, bodies);
    box.tiles_ = tiles;
    box.sides_ = {1, 1, 1};
    while (tiles > 1) {  // The shortest side takes the largest prime factor that is left.
      std::uint64_t factor = 2;
      for (std::uint64_t rest = tiles; rest > factor;) {
        rest % factor == 0 ? rest /= factor : ++factor;
      }
      *std::ranges::min_element(box.sides_) *= factor;
      tiles /= factor;
    }
    return box;
  }

  [[nodiscard]] std::uint64_t bodies() const { return model_.bodies; }
  [[nodiscard]] bool is_periodic() const { return tiles_ > 0; }
  [[nodiscard]] std::array<double, 3> box() const {
    return {static_cast<double>(sides_[0]), static_cast<double>(sides_[1]),
            static_cast<double>(sides_[2])};
  }

  /// Bodies come tile by tile, and in no order within one.
  [[nodiscard]] reactio::models::Body body(std::uint64_t index) const {
    constexpr double tile_side = 32;  // In the group's units.
    reactio::models::Body body = reactio::models::make_body(model_, index);
    std::uint64_t tile = index * tiles_ / model_.bodies;
    for (std::size_t k = 0; is_periodic() && k < 3; tile /= sides_[k++]) {
      const double x = body.position[k] / tile_side + 0.4;
      body.position[k] = x - std::floor(x) + static_cast<double>(tile % sides_[k]);
    }
    return body;
  }

 private:
  reactio::models::Model model_;
  std::uint64_t tiles_ = 0;
  std::array<std::uint64_t, 3> sides_{};
};
