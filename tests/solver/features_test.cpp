// What host codes need beyond plain forces, on any number of ranks.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "solver/spread.hpp"

namespace reactio::test {
namespace {

double total(const Interactions& work) {
  return static_cast<double>(work.cell_cell + work.cell_body + work.body_body);
}

TEST(SofteningPerBody, KeepsThePromiseOverSixDecades) {
  System system = make_system("hernquist", 20000);
  system.softening = spread_softening(system.size());
  std::vector<std::size_t> sample = sample_of(system.size(), 500);
  sample.push_back(system.size() / 2);  // The body that is softer than the system is wide.
  for (const Kernel kernel : all_kernels) {
    SCOPED_TRACE(name(kernel));
    const Options options{.kernel = kernel, .softening = 7};
    const Result result = solve_spread(system, options, Split::uneven);
    if (rank_in() == 0) {
      EXPECT_TRUE(Reference(system, options, sample).is_met_by(result.fields, 1e-3));
      EXPECT_TRUE(conserves_momentum(system, result));
    }
  }
}

TEST(SofteningPerBody, DoesNotGoQuadratic) {
  const auto work = [](std::size_t n) {
    System system = make_system("hernquist", n);
    system.softening = spread_softening(n);
    return total(solve_spread(system, {}, Split::blocks).report.interactions);
  };
  EXPECT_LT(work(80000), 8 * work(20000));
}

TEST(SofteningPerBody, MayDifferByType) {
  System system = make_system("thin_disc", tree_size);
  for (std::size_t body = 0; body < system.size(); ++body) {
    system.softening.push_back(body % 3 == 0 ? 0.4 : 0.02);
  }
  for (const Method method : {Method::mutual, Method::direct}) {
    const Options options{.tolerance = 1e-4, .method = method, .kernel = Kernel::spline};
    const Result result = solve_spread(system, options, Split::blocks);
    if (rank_in() == 0) {
      EXPECT_TRUE(Reference(system, options, 500).is_met_by(result.fields, 1e-4)) << name(method);
    }
  }
}

/// Collective. Checks the flagged bodies' results, and that the others got none.
Report expect_subset(const System& system, const std::function<bool(std::size_t)>& is_active,
                     const Options& options = {}) {
  const Share share(system, Split::uneven);
  std::vector<char> flags(share.indices().size());
  std::ranges::transform(share.indices(), flags.begin(), is_active);
  Bodies bodies = share.bodies();
  bodies.active = flags;
  Solver solver(MPI_COMM_WORLD, options);
  const Result mine = solve(solver, bodies);
  const std::vector<Field> fields = share.gather(mine.fields);
  if (rank_in() == 0) {
    std::vector<std::size_t> active;
    std::vector<Field> passive;
    for (std::size_t body = 0; body < system.size(); ++body) {
      if (!is_active(body)) {
        passive.push_back(fields[body]);
      } else if (active.size() < 500) {
        active.push_back(body);
      }
    }
    EXPECT_TRUE(Reference(system, {}, active).is_met_by(fields, 1e-3));
    EXPECT_TRUE(same_bits(passive, blank_fields(passive.size())));
  }
  return mine.report;
}

TEST(ActiveSubset, GetsForcesFromAllBodies) {
  for (const std::size_t n : {std::size_t{300}, tree_size}) {
    const System system = make_system("group", n);
    expect_subset(system, [](std::size_t body) { return body % 7 == 0; });
    expect_subset(system, [](std::size_t body) { return body % 70 == 0; });
    expect_subset(system, [](std::size_t body) { return body == 123; });
    expect_subset(system, [](std::size_t /*body*/) { return false; });
  }
}

TEST(ActiveSubset, IsAllThatADirectSumVisits) {
  const Report report =
      expect_subset(make_system("group", 2000), [](std::size_t body) { return body % 100 == 0; },
                    {.method = Method::direct});
  EXPECT_EQ(report.interactions.body_body, 20U * 1999);
}

TEST(ActiveSubset, InOneRegionNeedsATenthOfTheInteractions) {
  const System system = make_system("cube", 100000);
  const Report part = expect_subset(system, [&](std::size_t body) {
    const auto [x, y, z] = system.position[body];
    return std::hypot(x - 0.3, y - 0.6, z - 0.7) < 0.134;  // A hundredth of the cube.
  });
  const Report full = solve_spread(system, {}, Split::blocks).report;
  EXPECT_LT(total(part.interactions), 0.1 * total(full.interactions));
}

/// Collective. Queries the solver's sources, which are `sources`, at the places of `probes`.
Report expect_field(Solver& solver, const System& sources, const System& probes, Split split) {
  const Share share(probes, split);
  const Bodies at = share.bodies();
  std::vector<Field> mine = blank_fields(at.count);
  Report report = solver.field_at({at.count, at.position, at.softening}, view_of(mine));
  const std::vector<Field> fields = share.gather(mine);
  if (rank_in() == 0) {
    const Options& options = solver.options();
    std::vector<Field> exact;
    for (std::size_t i = 0; i < std::min<std::size_t>(probes.size(), 500); ++i) {
      const double softening = probes.softening.empty() ? options.softening : probes.softening[i];
      exact.push_back(field_at_point(sources, options, probes.position[i], softening));
    }
    const Errors errors = errors_of(std::span(fields).first(exact.size()), exact);
    EXPECT_TRUE(within(errors.acceleration, options.tolerance, "acceleration"));
    EXPECT_TRUE(within(errors.potential, options.tolerance, "potential"));
  }
  return report;
}

TEST(FieldAtPoints, AnswersManyQueriesFromOneCopyOfTheSources) {
  const System sources = make_system("group", tree_size);
  Solver solver(MPI_COMM_WORLD);
  solver.set_sources(Share(sources, Split::uneven).bodies());
  // Inside, far outside, on top of the sources themselves, and hardly any.
  expect_field(solver, sources, make_system("plane", 5000), Split::last_rank);
  expect_field(solver, sources, make_system("far_from_origin", 500), Split::blocks);
  Share(make_system("cube", 5000), Split::blocks).solve(solver);
  expect_field(solver, sources, sources, Split::uneven);
  expect_field(solver, sources, make_system("cube", 1), Split::blocks);
  expect_field(solver, sources, {}, Split::blocks);
}

TEST(FieldAtPoints, SoftensByTheLargerLength) {
  System sources = make_system("plummer", tree_size);
  System probes = make_system("hernquist", 3000, 2);
  Solver solver(MPI_COMM_WORLD, {.tolerance = 1e-4, .kernel = Kernel::biweight, .softening = 0.05});
  solver.set_sources(Share(sources, Split::blocks).bodies());
  expect_field(solver, sources, probes, Split::blocks);
  sources.softening = spread_softening(sources.size(), 1);
  probes.softening = spread_softening(probes.size(), 2);
  solver.set_sources(Share(sources, Split::blocks).bodies());
  expect_field(solver, sources, probes, Split::uneven);
}

TEST(FieldAtPoints, WorksWithFewSourcesOrNone) {
  Solver solver(MPI_COMM_WORLD);
  for (const std::size_t n : {0, 1, 40}) {
    const System sources = make_system("plummer", n);
    solver.set_sources(Share(sources, Split::blocks).bodies());
    expect_field(solver, sources, make_system("cube", 5000), Split::uneven);
  }
}

TEST(FieldAtPoints, DoesNoWorkAmongTheSources) {
  const System sources = make_system("hernquist", 30000);
  const Share share(sources, Split::blocks);
  Solver solver(MPI_COMM_WORLD);
  solver.set_sources(share.bodies());
  const Report query = expect_field(solver, sources, make_system("cube", 100), Split::blocks);
  EXPECT_LT(total(query.interactions), 0.1 * total(share.solve(solver).report.interactions));
}

TEST(TidalTensor, FollowsTheDirectSum) {
  const System system = make_system("hernquist", tree_size);
  for (const Options& options :
       {Options{}, Options{.kernel = Kernel::p1, .softening = 0.05},
        Options{.tolerance = 1e-5, .kernel = Kernel::spline, .softening = 0.05}}) {
    Solver solver(MPI_COMM_WORLD, options);
    const Result result = Share(system, Split::blocks).solve(solver, Tidal::yes);
    if (rank_in() == 0) {
      const Reference reference(system, options, 500);
      EXPECT_TRUE(reference.is_met_by(result.fields, options.tolerance));
      // One more derivative of the same expansions costs about a digit.
      EXPECT_TRUE(within(reference.errors(result.fields).tidal, 20 * options.tolerance, "tidal"));
    }
  }
}

/// Collective. What `check` says of accelerations that are exact but for the given relative errors.
ErrorEstimate check_with_errors(const std::vector<double>& errors, std::size_t samples) {
  System system = make_system("plummer", errors.size());
  system.G = 3;
  const Options options{.kernel = Kernel::spline, .softening = 0.1, .G = system.G};
  const Share share(system, Split::uneven);
  std::vector<Vec3> accelerations;
  for (const Field& field : direct_sum(system, options, share.indices())) {
    const double factor = 1 + errors[share.indices()[accelerations.size()]];
    const auto [x, y, z] = field.acceleration;
    accelerations.push_back({factor * x, factor * y, factor * z});
  }
  return Solver(MPI_COMM_WORLD, options).check(share.bodies(), accelerations, samples);
}

TEST(Check, MeasuresPlantedErrors) {
  std::vector<double> errors(1000, 0.001);
  std::fill_n(errors.begin(), 30, 0.02);
  errors.back() = 0.5;
  const ErrorEstimate all = check_with_errors(errors, 5000);
  EXPECT_EQ(all.samples, 1000U);
  EXPECT_NEAR(all.mean, spread_of(errors).mean, 1e-12);
  EXPECT_NEAR(all.percentile_99, 0.02, 1e-12);
  EXPECT_NEAR(all.worst, 0.5, 1e-12);

  const ErrorEstimate some = check_with_errors(std::vector(1000, 0.25), 64);
  EXPECT_EQ(some.samples, 64U);
  EXPECT_NEAR(some.mean, 0.25, 1e-12);
  EXPECT_EQ(check_with_errors({}, 64).samples, 0U);
}

TEST(Check, LeavesOutABodyWhoseForceCancels) {
  constexpr std::size_t n = 1331;  // A lattice with a body at its centre.
  const System system = make_system("lattice", n);
  const Share share(system, Split::uneven);
  std::vector<Vec3> accelerations;
  for (const Field& field : direct_sum(system, {}, share.indices())) {
    const auto [x, y, z] = field.acceleration;
    accelerations.push_back({x + 1e-6, y, z});
  }
  const ErrorEstimate estimate = Solver(MPI_COMM_WORLD).check(share.bodies(), accelerations, n);
  EXPECT_EQ(estimate.samples, n - 1);
  EXPECT_GT(estimate.mean, 1e-7);
  EXPECT_LT(estimate.worst, 1e-5);
}

}  // namespace
}  // namespace reactio::test
