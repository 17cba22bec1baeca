// Systems in periodic boxes, and the promise that holds for them.
#pragma once

#include <span>
#include <vector>

#include "solver/solve.hpp"
#include "support/image_sums.hpp"

namespace reactio::test {

inline constexpr Vec3 unit_cube{1, 1, 1};

/// side^3 bodies of unit total mass in the unit cube, some on its faces. Random waves displace them
/// by this many spacings rms, as in initial conditions.
System lattice(std::size_t side, double displacement);

/// Haloes of many sizes over a thin background. An open axis is filled over a length of 1.
System haloes(std::size_t count, const Vec3& box = unit_cube);

/// 0.01 x 4 pi G rho d, or zero unless all axes are periodic.
double force_floor(const System& system, const Vec3& box);

/// 99% of the accelerations are within the tolerance, relative to at least the floor, and none is
/// beyond ten times it. All potentials are within it, relative to their rms.
::testing::AssertionResult keeps_promise(std::span<const Field> computed,
                                         std::span<const Field> exact, double floor,
                                         double tolerance);

/// The same for the accelerations alone.
::testing::AssertionResult forces_keep_promise(std::span<const Field> computed,
                                               std::span<const Field> exact, double floor,
                                               double tolerance);

/// Asks for no potentials, which on a near-lattice can need double precision.
Result solve_forces(const System& system, Options options);

std::vector<Field> pick(std::span<const Field> fields, std::span<const std::size_t> bodies);

/// Ewald sums on some of the bodies in a box with three periods.
class BoxReference {
 public:
  BoxReference(const System& system, const Options& options, std::size_t samples = 400)
      : bodies_(sample_of(system.size(), samples)),
        exact_(ewald_sum(system, options, bodies_)),
        floor_(force_floor(system, options.box)) {}

  [[nodiscard]] ::testing::AssertionResult is_met_by(std::span<const Field> fields,
                                                     double tolerance) const {
    return keeps_promise(pick(fields, bodies_), exact_, floor_, tolerance);
  }
  [[nodiscard]] ::testing::AssertionResult forces_are_met_by(std::span<const Field> fields,
                                                             double tolerance) const {
    return forces_keep_promise(pick(fields, bodies_), exact_, floor_, tolerance);
  }
  [[nodiscard]] Errors errors(std::span<const Field> fields) const {
    return errors_of(pick(fields, bodies_), exact_);
  }

 private:
  std::vector<std::size_t> bodies_;
  std::vector<Field> exact_;
  double floor_;
};

}  // namespace reactio::test
