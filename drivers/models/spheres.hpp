// Spheres of unit mass and scale radius. The bodies come without a mass.
#pragma once

#include "models/models.hpp"
#include "models/random.hpp"

namespace reactio::models {

/// A radius drawn from Hernquist's profile inside `cut`.
double hernquist_radius(Random& random, double cut);

Body plummer_body(Random& random);
Body hernquist_body(Random& random);

}  // namespace reactio::models
