// What time and velocity mean to the leapfrog.
//
//                 time    velocity         a drift adds          a kick adds
//     inertial    t       v = dx/dt        v dt                  g dt
//     comoving    ln a    p = a^2 dx/dt    p (integral dt/a^2)   g (integral dt/a)
//
// In both, g is the solver's acceleration at the positions x (Quinn, Katz, Stadel & Lake 1997).
#pragma once

#include <cmath>
#include <limits>
#include <optional>

#include "reactio/expansion.hpp"

namespace reactio::simulation {

struct Interval {
  double begin = 0;
  double length = 0;

  [[nodiscard]] double end() const { return begin + length; }
  [[nodiscard]] Interval first_half() const { return {begin, length / 2}; }
  [[nodiscard]] Interval second_half() const { return {begin + length / 2, length / 2}; }
};

struct Frame {
  std::optional<Expansion> expansion{};  ///< Unset: inertial.
  double max_physical_softening = std::numeric_limits<double>::infinity();

  [[nodiscard]] double kick(Interval interval) const { return integral(1, interval); }
  [[nodiscard]] double drift(Interval interval) const { return integral(2, interval); }

  /// The dt with which g moves a body by g dt^2 / 2. So a step rule in x and g holds in any frame.
  [[nodiscard]] double dynamical_step(Interval interval) const {
    return expansion ? std::copysign(std::sqrt(kick(interval) * drift(interval)), interval.length)
                     : interval.length;
  }

  /// In units of x. Longer softening lengths are cut to this.
  [[nodiscard]] double softening_cap(double time) const {
    return max_physical_softening * (expansion ? std::exp(-time) : 1);
  }

 private:
  [[nodiscard]] double integral(int power, Interval interval) const {
    return expansion ? expansion->integral(power, interval.begin, interval.length)
                     : interval.length;
  }
};

}  // namespace reactio::simulation
