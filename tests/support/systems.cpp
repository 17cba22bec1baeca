#include "support/systems.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "support/random.hpp"

namespace reactio::test {
namespace {

struct Body {
  Vec3 position;
  double mass = 1;  ///< In units of 1 / n.
};

/// Body `index` of `count` is to be drawn.
struct Draw {
  Random& random;
  std::size_t index;
  std::size_t count;
};

/// origin + scale * offset.
Vec3 placed(const Vec3& origin, double scale, const Vec3& offset) {
  return {origin[0] + scale * offset[0], origin[1] + scale * offset[1],
          origin[2] + scale * offset[2]};
}

// Both spheres invert their enclosed mass, and end at 1000 scale radii.
Body plummer(Draw draw) {
  const double enclosed = draw.random.uniform() * std::pow(1 + 1e-6, -1.5);
  return {draw.random.on_sphere(1 / std::sqrt(std::pow(enclosed, -2.0 / 3) - 1))};
}

Body hernquist(Draw draw) {
  const double s = std::sqrt(draw.random.uniform()) * 1000 / 1001;
  return {draw.random.on_sphere(s / (1 - s))};
}

Body group(Draw draw) {
  constexpr std::array cumulative_mass{0.4, 0.65, 0.8, 0.92, 1.0};
  constexpr std::array scale{1.0, 0.7, 0.5, 0.35, 0.2};
  constexpr std::array<Vec3, 5> centre{
      {{0, 0, 0}, {12, -4, 3}, {-7, 9, -5}, {3, 8, 11}, {-9, -10, 2}}};
  const auto galaxy = static_cast<std::size_t>(
      std::ranges::lower_bound(cumulative_mass, draw.random.uniform()) - cumulative_mass.begin());
  return {placed(centre[galaxy], scale[galaxy], hernquist(draw).position)};
}

Body cube(Draw draw) { return {draw.random.in_cube()}; }

/// Exponential, a hundred times wider than thick.
Body thin_disc(Draw draw) {
  const double radius = -std::log(draw.random.uniform() * draw.random.uniform());
  const double phi = draw.random.angle();
  return {{radius * std::cos(phi), radius * std::sin(phi), 0.01 * draw.random.normal()}};
}

Body tilted_disc(Draw draw) {
  const auto [x, y, z] = thin_disc(draw).position;
  return {{(2 * x - y + 2 * z) / 3, (2 * x + 2 * y - z) / 3, (-x + 2 * y + 2 * z) / 3}};
}

/// A Bahcall-Wolf cusp, density ~ r^-7/4, around a hole of a tenth of its mass.
Body black_hole(Draw draw) {
  if (draw.index == 0) {
    return {{0, 0, 0}, 0.1 * static_cast<double>(draw.count)};
  }
  const double s = std::pow(draw.random.uniform(), 0.8) * 1000 / 1001;
  return {draw.random.on_sphere(s / (1 - s))};
}

Body mass_spread(Draw draw) {
  return {plummer(draw).position, 14 * std::pow(10.0, -6 * draw.random.uniform())};
}

/// The place of a knot of the web depends on its number alone.
Vec3 knot(std::size_t number) {
  const auto k = static_cast<double>(number * number + 1);
  return {std::fmod(k * 0.8191725134, 1), std::fmod(k * 0.6710436067, 1),
          std::fmod(k * 0.5497004779, 1)};
}

Body filaments(Draw draw) {
  const std::size_t strand = draw.random.below(12);
  const Vec3 span = placed(knot(strand + 1), -1, knot(strand));
  const Vec3 on_axis = placed(knot(strand), draw.random.uniform(), span);
  return {placed(on_axis, 0.003, draw.random.on_sphere(draw.random.normal()))};
}

/// Forty cusps, the smallest with the fewest bodies, in a thin uniform background.
Body clumps(Draw draw) {
  if (draw.index % 10 == 0) {
    return cube(draw);
  }
  const auto clump = static_cast<std::size_t>(40 * std::pow(draw.random.uniform(), 2));
  const double scale = 0.02 * std::pow(0.88, static_cast<double>(clump));
  return {placed(knot(clump), scale, hernquist(draw).position)};
}

double lattice_side(std::size_t count) {
  return std::ceil(std::cbrt(static_cast<double>(count)) - 1e-9);
}

Body lattice(Draw draw) {
  const double side = lattice_side(draw.count);
  const auto index = static_cast<double>(draw.index);
  return {{std::fmod(index, side) / side, std::fmod(std::floor(index / side), side) / side,
           std::floor(index / (side * side)) / side}};
}

Body near_lattice(Draw draw) {
  return {placed(lattice(draw).position, 0.05 / lattice_side(draw.count), draw.random.in_cube())};
}

/// A cluster of pairs, from 1e-7 to 1e-3 wide.
Body binaries(Draw draw) {
  Random of_pair(draw.index / 2 + 1);
  const Vec3 centre = plummer({of_pair, 0, 0}).position;
  const double width = std::pow(10.0, -3 - 4 * of_pair.uniform());
  return {placed(centre, width / 2, draw.random.on_sphere(1))};
}

Body one_point(Draw /*draw*/) { return {{0.3, -0.2, 0.1}}; }

/// Up to a thousand bodies at one point, inside a cluster.
Body pile(Draw draw) {
  return draw.index < std::min<std::size_t>(1000, draw.count / 2) ? one_point(draw) : plummer(draw);
}

Body line(Draw draw) { return {{draw.random.uniform(), 0.5, 0.5}}; }

Body even_diagonal(Draw draw) {
  const double along = static_cast<double>(draw.index) / static_cast<double>(draw.count);
  return {{along, along, along}};
}

Body plane(Draw draw) { return {{draw.random.uniform(), draw.random.uniform(), 0}}; }

Body massless_half(Draw draw) { return {plummer(draw).position, draw.index % 2 == 0 ? 2.0 : 0.0}; }

/// One clump of tracers inside the cluster and one far outside.
Body massless_clumps(Draw draw) {
  if (draw.index % 2 == 0) {
    return {plummer(draw).position, 2};
  }
  const Vec3 centre = draw.index % 4 == 1 ? Vec3{0.5, 0.2, 0} : Vec3{-40, 30, 10};
  return {placed(centre, 0.05, draw.random.in_cube()), 0};
}

Body all_massless(Draw draw) { return {plummer(draw).position, 0}; }

Body escaper(Draw draw) { return draw.index == 0 ? Body{{6e5, -8e5, 1e4}} : hernquist(draw); }

Body far_from_origin(Draw draw) { return {placed({1e8, -1e8, 1e8}, 1, plummer(draw).position)}; }

/// A heavy, tight pair on either side of the middle of a cube, where a tree cuts first.
Body binary(Draw draw) {
  if (draw.index < 2) {
    const double x = draw.index == 0 ? 0.5 - 1e-9 : 0.5 + 1e-9;
    return {{x, x, x}, 100};
  }
  if (draw.index < 4) {
    const double corner = draw.index == 2 ? 0 : 1;
    return {{corner, corner, corner}};
  }
  return cube(draw);
}

struct Recipe {
  std::string_view name;
  Body (*draw)(Draw);
  bool forces_cancel = false;
  double length = 1;
  double mass = 1;
  double G = 1;
};

constexpr std::array<Recipe, 12> ordinary{{
    {"plummer", plummer},
    {"hernquist", hernquist},
    {"group", group},
    {"cube", cube},
    {"thin_disc", thin_disc},
    {"tilted_disc", tilted_disc},
    {"black_hole", black_hole},
    {"mass_spread", mass_spread},
    {"filaments", filaments},
    {"clumps", clumps},
    {"near_lattice", near_lattice},
    {"binaries", binaries},
}};

constexpr std::array<Recipe, 14> awkward{{
    {"one_point", one_point, true},
    {"pile", pile},
    {"line", line},
    {"even_diagonal", even_diagonal, true},
    {"plane", plane},
    {"lattice", lattice, true},
    {"massless_half", massless_half},
    {"massless_clumps", massless_clumps},
    {"all_massless", all_massless, true},
    {"escaper", escaper},
    {"far_from_origin", far_from_origin},
    {.name = "cgs", .draw = plummer, .length = 3.086e18, .mass = 1.989e38, .G = 6.674e-8},
    {.name = "tiny_units", .draw = plummer, .length = 1e-30, .mass = 1e-50},
    {"binary", binary},
}};

template <std::size_t N>
std::vector<std::string> names_of(const std::array<Recipe, N>& recipes) {
  std::vector<std::string> names(N);
  std::ranges::transform(recipes, names.begin(), &Recipe::name);
  return names;
}

const Recipe& recipe_for(std::string_view name) {
  if (const auto* found = std::ranges::find(ordinary, name, &Recipe::name);
      found != ordinary.end()) {
    return *found;
  }
  if (const auto* found = std::ranges::find(awkward, name, &Recipe::name); found != awkward.end()) {
    return *found;
  }
  throw std::invalid_argument("no test system is called " + std::string(name));
}

}  // namespace

std::vector<std::string> ordinary_systems() { return names_of(ordinary); }

std::vector<std::string> awkward_systems() { return names_of(awkward); }

System make_system(std::string_view name, std::size_t n, std::uint64_t seed) {
  const Recipe& recipe = recipe_for(name);
  Random random(seed);
  System system{.G = recipe.G, .forces_cancel = recipe.forces_cancel};
  for (const std::size_t index : permutation(n, ~seed)) {
    const Body body = recipe.draw({random, index, n});
    system.position.push_back(placed({}, recipe.length, body.position));
    system.mass.push_back(recipe.mass * body.mass / static_cast<double>(n));
  }
  return system;
}

std::vector<double> spread_softening(std::size_t n, std::uint64_t seed) {
  Random random(seed + 0x50f7);
  std::vector<double> lengths(n);
  for (double& length : lengths) {
    length = random.below(10) == 0 ? 0 : 0.1 * std::pow(10.0, -6 * random.uniform());
  }
  if (n > 0) {
    lengths[n / 2] = 1e4;
  }
  return lengths;
}

std::vector<std::size_t> permutation(std::size_t n, std::uint64_t seed) {
  Random random(seed);
  std::vector<std::size_t> order(n);
  std::iota(order.begin(), order.end(), 0);
  for (std::size_t i = n; i > 1; --i) {
    std::swap(order[i - 1], order[random.below(i)]);
  }
  return order;
}

}  // namespace reactio::test
