#include "engine/settings.hpp"

#include <algorithm>
#include <cmath>
#include <sstream>

#include "engine/box_settings.hpp"
#include "kernels/calibration.hpp"
#include "kernels/softening.hpp"
#include "kernels/tables.hpp"
#include "periodic/calibration.hpp"

namespace reactio::detail {
namespace {

constexpr double least_tolerance = 1e-12;
constexpr double most_tolerance = 0.3;
constexpr int most_threads = 1024;
/// Up to this many bodies, no expansion beats summing every pair once.
constexpr std::uint64_t few_bodies = 1500;

double least_mixed_tolerance(const Options& options) {
  return options.box == Vec3{} ? 1e-6 : calibration::least_mixed_tolerance_in_box;
}

std::string text(double value) {
  std::ostringstream stream;
  stream << value;
  return stream.str();
}

void require(bool valid, const char* option, double value, const std::string& rule) {
  if (!valid) {
    throw Error(ErrorKind::bad_option,
                std::string(option) + " is " + text(value) + ", but " + rule);
  }
}

template <class Enum>
void require_named(const char* option, Enum value) {
  require(name(value) != "invalid", option, static_cast<int>(value), "that names no choice");
}

void validate(const Options& o) {
  require_named("method", o.method);
  require_named("kernel", o.kernel);
  require_named("precision", o.precision);
  require(o.tolerance >= least_tolerance && o.tolerance <= most_tolerance, "tolerance", o.tolerance,
          "must be from 1e-12, the limit of double precision, to 0.3");
  const double theta = o.theta.value_or(1);
  require(theta > 0 && theta <= 1, "theta", theta, "must be above 0 and at most 1");
  const int order = o.order.value_or(min_order);
  require(order >= min_order && order <= max_order, "order", order,
          "must be from " + text(min_order) + " to " + text(max_order));
  if (o.precision == Precision::mixed && o.method != Method::direct) {
    require(o.theta || o.tolerance >= least_mixed_tolerance(o), "tolerance", o.tolerance,
            "the limit of mixed precision is 1e-6, and 5e-5 in a box; ask for double precision");
  }
  require(o.softening >= 0 && o.softening <= 1e150, "softening", o.softening,
          "must be finite and not negative");
  require(std::isfinite(o.G), "G", o.G, "must be finite");
  require(o.threads >= 0 && o.threads <= most_threads, "threads", o.threads,
          "must be from 0 (automatic) to " + text(most_threads));
  require(o.max_message_bytes > 0, "max_message_bytes", 0, "must be positive");
  validate_box(o);
}

/// The targets that the option allows here.
Target allowed_targets(const std::string& wanted) {
  Target allowed = 0;
  std::string names;
  for (const Target target : available_targets()) {
    allowed |= wanted.empty() || wanted == target_name(target) ? target : 0;
    names += (names.empty() ? "" : ", ") + target_name(target);
  }
  if (allowed == 0) {
    throw Error(ErrorKind::bad_option, "vector_target is '" + wanted.substr(0, 100) +
                                           "', but this build and processor have " + names);
  }
  return allowed;
}

void require_same(const Communicator& comm, const Options& o, Target allowed) {
  const std::array<std::pair<const char*, double>, 15> values{{
      {"tolerance", o.tolerance},
      {"theta", o.theta.value_or(0)},
      {"order", o.order.value_or(0)},
      {"method", static_cast<int>(o.method)},
      {"precision", static_cast<int>(o.precision)},
      {"kernel", static_cast<int>(o.kernel)},
      {"softening", o.softening},
      {"G", o.G},
      {"self_check", o.self_check},
      {"reproducible", o.reproducible},
      {"vector_target", o.vector_target.empty() ? 0 : static_cast<double>(allowed)},
      {"max_message_bytes", static_cast<double>(o.max_message_bytes)},
      {"box", o.box[0]},
      {"box", o.box[1]},
      {"box", o.box[2]},
  }};
  std::array<double, 2 * values.size()> extremes{};
  for (std::size_t i = 0; i < values.size(); ++i) {
    extremes[2 * i] = values[i].second;
    extremes[2 * i + 1] = -values[i].second;
  }
  comm.max(extremes);
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (extremes[2 * i] != -extremes[2 * i + 1]) {
      throw Error(ErrorKind::bad_option,
                  std::string("the option ") + values[i].first + " differs between ranks");
    }
  }
}

/// The system spans about 2^24, which leaves a float room for 1 / r^3 at both ends.
Units choose_units(const Survey& survey) {
  Bounds<4> bounds = survey.bounds;
  bounds.low[3] = bounds.high[3] = 0;
  const Frame frame(bounds, 3, 3);
  Units units;
  double size = std::max(bounds.extent(), survey.most_softening);
  for (std::size_t k = 0; bounds.extent() > 0 && k < 3; ++k) {
    // Only this far out is the subtraction both useful and exact.
    units.origin[k] = std::abs(frame.origin()[k]) >= 4 * frame.half_side() ? frame.origin()[k] : 0;
  }
  if (bounds.extent() == 0 && survey.bodies > 0) {  // One place: only points can give it a size.
    size =
        std::max({size, std::abs(bounds.low[0]), std::abs(bounds.low[1]), std::abs(bounds.low[2])});
  }
  size = size > 0 ? size : 1;
  units.length_exponent = std::min(24 - std::ilogb(size), 500);
  units.mass_exponent = survey.most_mass > 0 ? std::min(-std::ilogb(survey.most_mass), 1000) : 0;
  return units;
}

bool choose_mixed(const Options& options, const Survey& survey) {
  if (options.method == Method::direct || options.precision == Precision::full) {
    return false;
  }
  // Floats cannot hold forces from masses that far apart. With few bodies they save little, and
  // their rounding errors do not average out of the net force.
  const bool floats_suffice = survey.least_mass >= 1e-15 * survey.most_mass;
  return floats_suffice &&
         (options.precision == Precision::mixed ||
          (survey.bodies > few_bodies &&
           (options.theta || options.tolerance >= least_mixed_tolerance(options))));
}

using calibration::Recipe;
using calibration::recipes;

/// An order pressed below its usual tolerance has more interactions to a body, and so more errors.
double choose_threshold(double tolerance, int order, std::uint64_t bodies) {
  const double size = std::clamp(static_cast<double>(bodies) / calibration::usual_bodies,
                                 calibration::least_size, calibration::most_size);
  const double pressure = std::min(tolerance / std::pow(10.0, 2 - order), 1.0);
  const double share = recipes[order - min_order].threshold;
  const double decades_beyond =
      std::log10(std::max(static_cast<double>(bodies) / calibration::usual_bodies / size, 1.0));
  return tolerance * share * std::sqrt(pressure) * std::pow(size, calibration::size_exponent) /
         (1 + calibration::caution_per_decade * decades_beyond);
}

int choose_order(const Options& options) {
  if (options.order) {
    return *options.order;
  }
  if (options.theta || options.method == Method::tree) {
    return 3;
  }
  const auto* recipe = std::find_if(recipes.begin(), recipes.end(), [&](const Recipe& r) {
    return options.tolerance >= r.least_tolerance;
  });
  return min_order + static_cast<int>(recipe - recipes.begin());
}

std::uint64_t patch_limit(std::uint64_t bodies) {
  // A patch fits in cache. Small systems still get patches for every thread; in huge ones the
  // replicated top grows only as the square root.
  const auto n = static_cast<double>(bodies);
  const double limit = std::min(n / 16, 4096 * std::sqrt(std::max(n / 3e7, 1.0)));
  return bodies <= few_bodies ? few_bodies
                              : std::max<std::uint64_t>(static_cast<std::uint64_t>(limit), 256);
}

}  // namespace

Target accept_options(const Communicator& comm, const Options& options) {
  std::array<std::uint64_t, 1> targets{};
  comm.together([&] {
    validate(options);
    targets[0] = static_cast<std::uint64_t>(allowed_targets(options.vector_target));
  });
  require_same(comm, options, static_cast<Target>(targets[0]));
  comm.bitwise_and(targets);
  const auto common = static_cast<Target>(targets[0]);
  if (common == 0) {
    throw Error(ErrorKind::bad_option, "the ranks have no vector_target in common");
  }
  return common & -common;
}

Settings choose_settings(const Options& options, Target target, const Survey& survey,
                         bool any_softening) {
  Settings settings;
  settings.method = options.method;
  settings.units = choose_units(survey);
  settings.box = choose_box(options, survey, settings.units);
  // Points in a box meet even the largest cells with the ordinary expansions, where floats fail.
  const bool has_large_pulls =
      settings.box && any_softening && options.precision != Precision::mixed;
  settings.mixed = choose_mixed(options, survey) && !has_large_pulls;
  settings.patch_limit = patch_limit(survey.bodies);

  Rules& rules = settings.rules;
  rules.kernel = options.kernel;
  rules.softening_varies = any_softening || survey.least_softening < survey.most_softening;
  rules.softened = rules.softening_varies || survey.most_softening > 0;
  rules.softening = std::ldexp(survey.most_softening, settings.units.length_exponent);
  rules.tidal = survey.wants_tidal;
  rules.pair_error = options.theta ? 1e-5
                                   : std::max(options.tolerance * calibration::pair_error_share,
                                              calibration::least_pair_error);

  const bool few = settings.box ? !any_softening && are_few_for_a_box(survey.bodies)
                                : survey.bodies <= few_bodies;
  const bool sums_all = options.method == Method::direct || (!options.theta && few);
  rules.order = sums_all ? min_order : choose_order(options);
  rules.error_controlled = !sums_all && !options.theta;
  settings.checks_itself = rules.error_controlled && options.self_check;
  const bool sparse = static_cast<double>(survey.active) <
                      calibration::sparse_share * static_cast<double>(survey.bodies);
  settings.mode = options.method != Method::mutual ? Mode::tree
                  : sparse && !settings.box        ? Mode::sparse
                                                   : Mode::mutual;
  rules.theta = sums_all ? 0 : options.theta.value_or(calibration::most_theta);
  settings.leaf_size = sums_all ? max_leaf_size : recipes[rules.order - min_order].leaf_size;
  rules.threshold = choose_threshold(options.tolerance, rules.order, survey.bodies);
  rules.order_step = rules.error_controlled && !rules.tidal ? 1 : 0;
  return settings.box ? settings_in_box(options, target, settings) : settings;
}

Settings settings_for_points(Settings settings, const Survey& points) {
  if (settings.box && points.bodies > 0) {
    admit(points, settings.units, settings.box);
  }
  Bounds<4> bounds = points.bounds;
  const Vec3& origin = settings.units.origin;
  bounds.include(Place{origin[0], origin[1], origin[2], 0});
  if (points.bodies > 0 && std::ldexp(bounds.extent(), settings.units.length_exponent) >
                               (settings.mixed ? 0x1p56 : 0x1p300)) {
    throw Error(ErrorKind::bad_input,
                settings.mixed ? "a point is over 1e9 times as far away as the sources are wide; "
                                 "ask for double precision"
                               : "a point is over 1e80 times as far away as the sources are wide");
  }
  settings.rules.threshold *= calibration::share_for_points;
  settings.rules.tidal = points.wants_tidal;
  settings.rules.order_step = points.wants_tidal ? 0 : settings.rules.order_step;
  settings.patch_limit = patch_limit(points.bodies);
  return settings;
}

std::uint64_t Settings::work_of(const Interactions& counts) const {
  const auto terms = static_cast<std::uint64_t>(tables::terms(rules.order));
  return counts.body_body + counts.cell_cell * 3 * terms + counts.cell_body * terms;
}

}  // namespace reactio::detail
