#include "domain/input.hpp"

#include <algorithm>
#include <limits>
#include <sstream>
#include <string>
#include <vector>

#include "kernels/softening.hpp"

namespace reactio::detail {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
/// Squares of the values must stay in range.
constexpr double largest_value = 1e150;

Scalars softening_of(const Options& options, const Bodies& bodies) {
  return bodies.softening ? bodies.softening : Scalars(options.softening);
}

template <class AnyView>
void check_length(const AnyView& view, std::size_t count, const char* name, int rank) {
  if (view.size() < count) {
    throw Error(ErrorKind::bad_input, std::string("the ") + name + " array on rank " +
                                          std::to_string(rank) + " holds " +
                                          std::to_string(view.size()) + " entries, but count is " +
                                          std::to_string(count));
  }
}

template <std::size_t Components, bool Writable>
void check_array(const View<Components, Writable>& view, bool required, std::size_t count,
                 const char* name, int rank) {
  check_length(view, count, name, rank);
  bool missing = required && !view;
  for (std::size_t c = 1; c < Components; ++c) {
    missing = missing || (view.address(0, c) == nullptr) != (view.address(0, 0) == nullptr);
  }
  if (count > 0 && missing) {
    throw Error(ErrorKind::bad_input, std::string("the ") + name +
                                          " array, or a component of it, is missing on rank " +
                                          std::to_string(rank));
  }
}

void check_arrays(const Bodies& bodies, const Fields& fields, int rank) {
  const std::size_t count = bodies.count;
  if (count >= std::size_t{1} << 31) {
    throw Error(ErrorKind::bad_input, "count is " + std::to_string(count) + " on rank " +
                                          std::to_string(rank) +
                                          "; a rank can hold fewer than 2^31");
  }
  check_array(bodies.position, true, count, "position", rank);
  check_array(bodies.mass, true, count, "mass", rank);
  check_array(bodies.softening, false, count, "softening", rank);
  check_length(bodies.active, count, "active", rank);
  check_array(bodies.previous_acceleration, false, count, "previous_acceleration", rank);
  check_array(fields.acceleration, false, count, "acceleration", rank);
  check_array(fields.potential, false, count, "potential", rank);
  check_array(fields.tidal, false, count, "tidal", rank);
}

bool is_coordinate(double value) { return std::abs(value) <= largest_value; }
bool is_amount(double value) { return value >= 0 && value <= largest_value; }

/// The extremes of a slice of the arrays, and whether all of it is valid.
struct Scan {
  Bounds<4> bounds;  ///< Here the last axis is the softening length itself.
  double most_mass = 0;
  double least_mass = infinity;
  bool valid = true;
  std::uint64_t inactive = 0;
};

Scan scan(const Bodies bodies, std::size_t begin, std::size_t end) {
  Scan found;
  double poison = 0;  // Minima and maxima let a NaN slip through; a sum does not.
  double lightest = 0;
  for (std::size_t i = begin; i < end; ++i) {
    const Place place{bodies.position.get(i, 0), bodies.position.get(i, 1),
                      bodies.position.get(i, 2), bodies.softening.get(i)};
    const double mass = bodies.mass.get(i);
    found.bounds.include(place);
    found.most_mass = std::max(found.most_mass, mass);
    found.least_mass = std::min(found.least_mass, mass > 0 ? mass : infinity);
    lightest = std::min(lightest, mass);
    poison += (place[0] + place[1]) + (place[2] + place[3]) + mass;
  }
  found.valid = !std::isnan(poison) && lightest == 0 && is_amount(found.most_mass);
  for (std::size_t k = 0; begin < end && k < 4; ++k) {
    found.valid = found.valid && is_coordinate(found.bounds.high[k]) &&
                  (k < 3 ? is_coordinate : is_amount)(found.bounds.low[k]);
  }
  for (std::size_t i = begin; bodies.previous_acceleration && i < end; ++i) {
    for (std::size_t k = 0; k < 3; ++k) {
      found.valid = found.valid && (std::isfinite(bodies.previous_acceleration.get(i, k)) ||
                                    (bodies.active && !bodies.active.get(i)));
    }
  }
  for (std::size_t i = begin; bodies.active && i < end; ++i) {
    found.inactive += bodies.active.get(i) ? 0 : 1;
  }
  return found;
}

/// Throws for the first bad value. `before` bodies lie on lower ranks.
void blame(const Communicator& comm, const Bodies& bodies, std::uint64_t before, const char* noun) {
  for (std::size_t i = 0; i < bodies.count; ++i) {
    const auto require = [&](bool valid, const char* quantity, double value) {
      if (valid) {
        return;
      }
      std::ostringstream message;
      message << noun << ' ' << before + i;
      if (comm.size() > 1) {
        message << " (number " << i << " on rank " << comm.rank() << ')';
      }
      message << " has " << quantity << ' ' << value << ", which is "
              << (!std::isfinite(value)  ? "not finite"
                  : is_coordinate(value) ? "negative"
                                         : "beyond the limit of 1e150");
      throw Error(ErrorKind::bad_input, message.str());
    };
    for (std::size_t k = 0; k < 3; ++k) {
      require(is_coordinate(bodies.position.get(i, k)), "position", bodies.position.get(i, k));
      if (bodies.previous_acceleration && (!bodies.active || bodies.active.get(i))) {
        const double value = bodies.previous_acceleration.get(i, k);
        require(std::isfinite(value), "previous_acceleration", value);
      }
    }
    require(is_amount(bodies.mass.get(i)), "mass", bodies.mass.get(i));
    require(is_amount(bodies.softening.get(i)), "softening", bodies.softening.get(i));
  }
}

}  // namespace

void write_extremes(const Bounds<4>& bounds, double* extremes) {
  for (std::size_t k = 0; k < 4; ++k) {
    extremes[k] = -bounds.low[k];
    extremes[4 + k] = bounds.high[k];
  }
}

Bounds<4> read_extremes(const double* extremes) {
  Bounds<4> bounds;
  for (std::size_t k = 0; k < 4; ++k) {
    bounds.low[k] = -extremes[k];
    bounds.high[k] = extremes[4 + k];
  }
  return bounds;
}

Survey survey(const Communicator& comm, const Team& team, const Options& options,
              const Bodies& given, const Fields& fields, const char* noun) {
  Bodies bodies = given;
  bodies.softening = softening_of(options, given);
  Scan all;
  DeferredError deferred;
  deferred.attempt([&] {
    check_arrays(bodies, fields, comm.rank());
    std::vector<Scan> scans(team.slices(bodies.count));
    team.sweep(bodies.count, [&](std::size_t slice, std::size_t begin, std::size_t end) {
      scans[slice] = scan(bodies, begin, end);
    });
    for (const Scan& part : scans) {
      all.bounds.include(part.bounds);
      all.most_mass = std::max(all.most_mass, part.most_mass);
      all.least_mass = std::min(all.least_mass, part.least_mass);
      all.valid = all.valid && part.valid;
      all.inactive += part.inactive;
    }
  });

  const auto flag = [&](bool set) { return std::uint64_t{set && bodies.count > 0}; };
  std::array sums{std::uint64_t{bodies.count},
                  std::uint64_t{deferred || !all.valid},
                  flag(bodies.active || bodies.previous_acceleration),
                  flag(static_cast<bool>(fields.tidal)),
                  flag(fields.potential && fields.potential.is_float()),
                  flag(fields.acceleration && fields.acceleration.is_float()),
                  flag(fields.tidal && fields.tidal.is_float()),
                  all.inactive,
                  flag(static_cast<bool>(bodies.previous_acceleration)),
                  flag(static_cast<bool>(fields.potential))};
  comm.sum(sums);
  if (sums[1] > 0) {
    const std::uint64_t before = comm.sum_before(bodies.count);
    deferred.attempt([&] { blame(comm, bodies, before, noun); });
    comm.agree(deferred);
  }
  std::array<double, 3 + extremes_per_bounds> extremes{all.most_mass, -all.least_mass,
                                                       static_cast<double>(team.size())};
  write_extremes(all.bounds, &extremes[3]);
  comm.max(extremes);

  Survey found{sums[0], read_extremes(&extremes[3]), extremes[0], -extremes[1]};
  found.most_threads = static_cast<std::uint64_t>(extremes[2]);
  found.least_softening = found.bounds.low[3] * scale_per_length(options.kernel);
  found.most_softening = found.bounds.high[3] * scale_per_length(options.kernel);
  found.bounds.low[3] = found.least_softening * softening_stretch;
  found.bounds.high[3] = found.most_softening * softening_stretch;
  for (std::size_t k = 0; found.bodies > 0 && k < 3; ++k) {
    if (options.box[k] > 0) {
      found.bounds.low[k] = 0;
      found.bounds.high[k] = std::nextafter(options.box[k], 0.0);
    }
  }
  found.has_demands = sums[2] > 0;
  found.active = found.bodies - sums[7];
  found.has_inactive = sums[7] > 0;
  found.has_previous = sums[8] > 0;
  found.wants_potential = sums[9] > 0;
  found.wants_tidal = sums[3] > 0;
  found.float_output = {sums[4] > 0, sums[5] > 0, sums[6] > 0};
  return found;
}

Input::Input(const Options& options, const Bodies& bodies, RecordFormat record_format,
             const Units& units)
    : format(record_format),
      bodies_(bodies),
      periods_(options.box),
      is_periodic_(options.box != Vec3{}),
      origin_(units.origin),
      length_(std::ldexp(1.0, units.length_exponent)),
      mass_(std::ldexp(1.0, units.mass_exponent)),
      acceleration_(1 / units.field(options.G, 1)),
      scale_per_length_(scale_per_length(options.kernel)) {
  bodies_.softening = softening_of(options, bodies);
}

}  // namespace reactio::detail
