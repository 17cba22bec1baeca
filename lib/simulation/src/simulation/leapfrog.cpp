#include "simulation/leapfrog.hpp"

#include <algorithm>
#include <cmath>
#include <sstream>

#include "simulation/ranks.hpp"
#include "simulation/threads.hpp"
#include "support/stopwatch.hpp"

namespace reactio::simulation {
namespace {

/// One core evaluates this many bodies in less time than many ranks take to agree on a tree.
constexpr std::uint64_t small_set = 1024;

constexpr int serial_solver_key = -1;

Solver solver_on(MPI_Comm comm, Options options, std::optional<Precision> precision = {}) {
  options.precision = precision.value_or(options.precision);
  return comm == MPI_COMM_NULL ? Solver(options) : Solver(comm, options);
}

}  // namespace

Leapfrog::Leapfrog(MPI_Comm comm, const Options& options, bool own_softening, StepRule rule,
                   Frame frame, std::optional<Precision> whole_precision, ExternalField external)
    : comm_(comm),
      own_softening_(own_softening),
      rule_(rule),
      frame_(frame),
      external_(std::move(external)),
      subset_options_(options),
      solver_(solver_on(comm, options, whole_precision)) {
  // Even without bodies, a report names the threads and the vector target.
  report_ = solver_.compute({}, {});
  statistics_.warnings = report_.warnings;
}

void Leapfrog::start(Particles& particles, double time) {
  on_all_ranks(comm_, [&] {
    particles.feel_external = bool(external_);
    particles.resize(particles.size());
  });
  wrap_positions(particles);
  ClosedSet all = whole_set(particles);
  evaluate(all, time, /*has_estimate=*/false);
  evaluate_external(all, time);
  move_to_owners(particles);
}

void Leapfrog::advance(Particles& particles, Interval interval) {
  ClosedSet all = whole_set(particles);
  if (rule_.levels > 0) {
    all.pull = pulls(particles, {});
  }
  step(all, 0, interval);
  wrap_positions(particles);
  move_to_owners(particles);
}

double Leapfrog::softening_work(const Particles& particles, Interval interval) {
  double longest = particles.size() > 0 ? std::ranges::max(particles.softening) : 0;
  reduce(comm_, &longest, 1, MPI_DOUBLE, MPI_MAX);
  if (std::min(longest, frame_.softening_cap(interval.begin)) ==
      std::min(longest, frame_.softening_cap(interval.end()))) {
    return 0;
  }
  std::vector<double> earlier(particles.size());
  compute(solver_, particles, interval.begin, true, {.potential = earlier});
  double work = 0;
  for (std::size_t i = 0; i < particles.size(); ++i) {
    work += particles.mass[i] * (particles.potential[i] - earlier[i]) / 2;
  }
  reduce(comm_, &work, 1, MPI_DOUBLE, MPI_SUM);
  return work;
}

void Leapfrog::interrupt_when(std::function<bool()> should_stop) {
  solver_.interrupt_when(should_stop);
  should_stop_ = std::move(should_stop);
}

Leapfrog::ClosedSet Leapfrog::whole_set(Particles& particles) {
  std::uint64_t count = particles.size();
  reduce(comm_, &count, 1, MPI_UINT64_T, MPI_SUM);
  return {particles, comm_, solver_, count};
}

void Leapfrog::step(ClosedSet& set, int level, Interval interval) {
  Particles& particles = set.particles;
  statistics_.deepest_level = std::max(statistics_.deepest_level, level);
  const double dt = frame_.dynamical_step(interval);
  FastBodies fast;
  if (level < rule_.levels) {
    fast = select_fast(set.comm, particles, set.pull, dt, rule_.eta, solver_.options().G,
                       frame_.softening_cap(interval.first_half().end()));
  }
  // Splitting costs n + 3 n_fast forces, and halving the step of all costs 2 n.
  const bool split_pays = 3 * fast.count <= set.count;
  // Where most bodies are near the limit, noise decides who is fast, and that drains energy.
  const bool limit_is_clear = 2 * fast.near <= set.count;
  if (!split_pays || !limit_is_clear) {
    step(set, level + 1, interval.first_half());
    step(set, level + 1, interval.second_half());
    return;
  }

  kick(particles, frame_.kick(interval.first_half()));
  add_scaled(particles.acceleration, 1, set.outer);  // The total, for the solver's error control.
  if (fast.count > (external_ ? 0 : 1)) {
    advance_fast(set, fast, level, interval);
  } else {
    add_scaled(particles.position, frame_.drift(interval), particles.velocity);
  }
  evaluate(set, interval.end());
  evaluate_external(set, interval.end());
  kick(particles, frame_.kick(interval.second_half()));
  if (rule_.levels > 0) {
    const auto before = std::exchange(set.pull, pulls(particles, set.outer));
    update_growth(particles, before, set.pull, dt);
  }
}

/// Takes the place of the drift.
void Leapfrog::advance_fast(ClosedSet& set, const FastBodies& fast, int level, Interval interval) {
  Particles& particles = set.particles;
  std::vector<Particle> members(fast.mine.size());
  std::transform(fast.mine.begin(), fast.mine.end(), members.begin(),
                 [&](std::size_t i) { return particles.get(i); });
  add_scaled(particles.position, frame_.drift(interval), particles.velocity);

  if (fast.count <= small_set && set.comm != MPI_COMM_NULL) {
    // This level and all below it then pass without a message.
    GatheredParticles gathered(set.comm, members);
    on_all_ranks(set.comm, [&] {
      if (rank_in(set.comm) == 0) {
        advance_subset(gathered.particles(), fast.count, MPI_COMM_NULL, level, interval);
      }
    });
    gathered.scatter_back(members);
  } else {
    advance_subset(members, fast.count, set.comm, level, interval);
  }
  for (std::size_t k = 0; k < members.size(); ++k) {
    particles.set(fast.mine[k], members[k]);
  }
}

/// The members come and go with their total accelerations. The enclosing set's kicks include the
/// members' forces on each other and the external field, so those are taken out again here.
void Leapfrog::advance_subset(std::span<Particle> members, std::uint64_t count, MPI_Comm comm,
                              int level, Interval interval) {
  Particles particles;
  particles.feel_external = bool(external_);
  particles.append(members);
  ClosedSet set{
      particles,           comm, subset_solver(count, level), count, particles.acceleration,
      pulls(particles, {})};
  evaluate(set, interval.begin);
  add_scaled(set.outer, -1, particles.acceleration);

  kick(particles, -frame_.kick(interval.first_half()));
  step(set, level + 1, interval.first_half());
  step(set, level + 1, interval.second_half());
  kick(particles, -frame_.kick(interval.second_half()));

  add_scaled(particles.acceleration, 1, set.outer);
  for (std::size_t k = 0; k < members.size(); ++k) {
    members[k] = particles.get(k);
  }
}

Solver& Leapfrog::subset_solver(std::uint64_t count, int level) {
  const bool serial = count <= small_set;
  const int key = serial ? serial_solver_key : level;
  if (!subset_solvers_.contains(key)) {
    Options options = subset_options_;
    if (serial) {
      options.threads = 1;
      options.vector_target = report_.vector_target;
    }
    subset_solvers_.emplace(key, solver_on(serial ? MPI_COMM_NULL : comm_, options));
  }
  Solver& solver = subset_solvers_.at(key);
  solver.interrupt_when(should_stop_);
  return solver;
}

void Leapfrog::evaluate(ClosedSet& set, double time, bool has_estimate) {
  Particles& particles = set.particles;
  const bool whole = &set.solver == &solver_;
  Report report =
      compute(set.solver, particles, time, has_estimate,
              {particles.acceleration, whole ? ScalarsOut(particles.potential) : ScalarsOut()});
  if (whole) {
    report_ = std::move(report);
  }
}

void Leapfrog::evaluate_external(ClosedSet& set, double time) {
  if (!external_) {
    return;
  }
  Particles& particles = set.particles;
  on_all_ranks(set.comm, [&] {
    std::ranges::fill(particles.external, Vec3{});
    std::ranges::fill(particles.external_potential, 0);
    if (particles.size() > 0) {
      external_(particles.position, time, particles.external, particles.external_potential);
    }
    for (std::size_t i = 0; i < particles.size(); ++i) {
      if (!is_finite(particles.external[i]) || !std::isfinite(particles.external_potential[i])) {
        const auto& [x, y, z] = particles.position[i];
        std::ostringstream message;
        message << "the external field is not finite at (" << x << ", " << y << ", " << z
                << "), at time " << time;
        throw Error(ErrorKind::bad_input, message.str());
      }
    }
  });
}

void Leapfrog::kick(Particles& particles, double factor) const {
  add_scaled(particles.velocity, factor, particles.acceleration);
  add_scaled(particles.velocity, factor, particles.external);
}

Report Leapfrog::compute(Solver& solver, const Particles& particles, double time, bool has_estimate,
                         const Fields& fields) {
  const double cap = frame_.softening_cap(time);
  std::vector<double> capped;
  Scalars softening =
      own_softening_ ? Scalars(particles.softening) : std::min(solver.options().softening, cap);
  if (own_softening_ && std::isfinite(cap)) {
    capped.resize(particles.size());
    std::ranges::transform(particles.softening, capped.begin(),
                           [&](double length) { return std::min(length, cap); });
    softening = capped;
  }
  const detail::Stopwatch stopwatch(comm_ != MPI_COMM_NULL);
  Report report = solver.compute(
      {.count = particles.size(),
       .position = particles.position,
       .mass = particles.mass,
       .softening = softening,
       .previous_acceleration = has_estimate ? Vectors(particles.acceleration) : Vectors()},
      fields);
  statistics_.force_seconds += stopwatch.total();
  statistics_.forces += report.bodies;
  statistics_.checked_calls += report.self_check.samples > 0 ? 1 : 0;
  statistics_.most_force_error =
      std::max(statistics_.most_force_error, report.self_check.percentile_99);
  statistics_.warnings.insert(statistics_.warnings.end(), report.warnings.begin(),
                              report.warnings.end());
  return report;
}

/// Into [0, L), where the readers of a cosmological box look for the bodies.
void Leapfrog::wrap_positions(Particles& particles) const {
  if (!frame_.expansion) {
    return;
  }
  const Vec3& box = solver_.options().box;
  for (Vec3& x : particles.position) {
    for (std::size_t c = 0; c < 3; ++c) {
      if (box[c] > 0 && (x[c] < 0 || x[c] >= box[c])) {
        const double image = std::fmod(x[c], box[c]) + (x[c] < 0 ? box[c] : 0);
        x[c] = image == box[c] ? 0 : image;
      }
    }
  }
}

/// An empty `from` stands for zeros.
void Leapfrog::add_scaled(std::vector<Vec3>& to, double factor,
                          const std::vector<Vec3>& from) const {
#pragma omp parallel for num_threads(report_.threads) if (use_threads(from.size()))
  for (std::size_t i = 0; i < from.size(); ++i) {
    for (std::size_t c = 0; c < 3; ++c) {
      to[i][c] += factor * from[i][c];
    }
  }
}

void Leapfrog::move_to_owners(Particles& particles) {
  if (report_.bodies_moved > 0) {
    migrate(comm_, particles, solver_.owners());
  }
}

}  // namespace reactio::simulation
