#include "models/models.hpp"

#include <cmath>
#include <stdexcept>
#include <string>

#include "models/collision.hpp"
#include "models/random.hpp"
#include "models/spheres.hpp"

namespace reactio::models {
namespace {

struct Galaxy {
  double mass;
  double scale;
  std::array<double, 3> centre;
};

constexpr std::array<Galaxy, 5> group{{{0.40, 1.0, {0, 0, 0}},
                                       {0.25, 0.8, {14, 3, -2}},
                                       {0.15, 0.5, {-6, 11, 5}},
                                       {0.12, 0.4, {4, -9, 8}},
                                       {0.08, 0.25, {-10, -5, -7}}}};

Body group_body(Random& random) {
  std::size_t pick = 0;
  for (double u = random.uniform(); pick + 1 < group.size() && u > group[pick].mass; ++pick) {
    u -= group[pick].mass;
  }
  const Galaxy& galaxy = group[pick];
  Body body = hernquist_body(random);
  for (std::size_t c = 0; c < 3; ++c) {
    body.position[c] = galaxy.centre[c] + galaxy.scale * body.position[c];
    body.velocity[c] *= std::sqrt(galaxy.mass / galaxy.scale);
  }
  return body;
}

}  // namespace

Shape parse_shape(std::string_view text) {
  std::string valid;
  for (std::size_t i = 0; i < shape_names.size(); ++i) {
    if (shape_names[i] == text) {
      return static_cast<Shape>(i);
    }
    valid.append(i == 0 ? "" : ", ").append(shape_names[i]);
  }
  throw std::invalid_argument("unknown model '" + std::string(text) + "'; choose one of " + valid);
}

Body make_body(const Model& model, std::uint64_t index) {
  Random random(model.seed, index);
  Body body;
  switch (model.shape) {
    case Shape::plummer:
      body = plummer_body(random);
      break;
    case Shape::hernquist:
      body = hernquist_body(random);
      break;
    case Shape::group:
      body = group_body(random);
      break;
    case Shape::cube:
      body.position = {random.uniform(), random.uniform(), random.uniform()};
      break;
    case Shape::collision:
      return collision_body(random, index, model.bodies);
  }
  body.mass = 1 / static_cast<double>(model.bodies);
  return body;
}

std::vector<Body> make_bodies(const Model& model, std::uint64_t first, std::uint64_t last) {
  std::vector<Body> bodies;
  bodies.reserve(last - first);
  for (std::uint64_t index = first; index < last; ++index) {
    bodies.push_back(make_body(model, index));
  }
  return bodies;
}

}  // namespace reactio::models
