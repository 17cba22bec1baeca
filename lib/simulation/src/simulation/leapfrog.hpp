// Kick-drift-kick leapfrog with hierarchical steps (Pelupessy, Janes & Portegies Zwart 2012).
//
// With V(S) the potential energy of a set S by itself, and F the fast bodies among S,
//
//     H(S) = [V(S) - V(F)]  +  [kinetic energy of S \ F]  +  H(F).
//
// A step kicks with the first term, drifts the slow bodies, takes two half steps of H(F) in the
// same way, and kicks again. Every force is the mutual gravity of one closed set, so every kick
// conserves momentum.
//
// An external potential is a part of V. So each body feels it on its own step.
//
// In a box, V(F) is periodic too, with F's own mean density subtracted. Only then is it the sum
// over F's pairs of the very terms in V(S), so that they leave the long kick whole, also where a
// halo lies across a face.
#pragma once

#include <mpi.h>

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "reactio/simulation.hpp"
#include "simulation/frame.hpp"
#include "simulation/particles.hpp"
#include "simulation/step_rule.hpp"

namespace reactio::simulation {

/// Complete on rank 0 only.
struct StepStatistics {
  double force_seconds = 0;
  std::uint64_t forces = 0;  ///< Bodies, summed over the calls of the solver.
  int deepest_level = 0;
  std::vector<std::string> warnings{};
  std::uint64_t checked_calls = 0;  ///< Those that measured their error,
  double most_force_error = 0;      ///< and the largest of their 99th percentiles.
};

/// All calls are collective. A step's result is a function of the particles alone: not of their
/// layout, nor of earlier steps. With MPI_COMM_NULL it works alone, and never calls MPI.
class Leapfrog {
 public:
  /// `own_softening`: take the lengths from the particles, not from `options`.
  /// `whole_precision`: for evaluations of all bodies, in place of that of `options`.
  Leapfrog(MPI_Comm comm, const Options& options, bool own_softening, StepRule rule,
           Frame frame = {}, std::optional<Precision> whole_precision = {},
           ExternalField external = {});

  /// Gives new particles their accelerations and potentials, and moves them to their owners.
  void start(Particles& particles, double time = 0);

  /// Needs the accelerations at the start, and leaves those and the potentials at the end.
  /// In a comoving frame, the positions end within the box.
  void advance(Particles& particles, Interval interval);

  /// After `advance`: how much of (1/2) sum m Phi is owed to the softening's cap having moved over
  /// the interval. Where it has, that takes one more evaluation.
  double softening_work(const Particles& particles, Interval interval);

  /// Local, and for one rank.
  void interrupt_when(std::function<bool()> should_stop);

  /// Of the last evaluation of all bodies.
  [[nodiscard]] const Report& report() const { return report_; }
  [[nodiscard]] const StepStatistics& statistics() const { return statistics_; }

 private:
  /// A closed set of bodies. Between steps, `acceleration` is what they exert on each other.
  struct ClosedSet {
    Particles& particles;
    MPI_Comm comm;
    Solver& solver;
    std::uint64_t count;         ///< Over all ranks.
    std::vector<Vec3> outer{};   ///< What the other bodies exerted when the set was formed.
    std::vector<double> pull{};  ///< The whole |a|, with levels.
  };

  ClosedSet whole_set(Particles& particles);
  void step(ClosedSet& set, int level, Interval interval);
  void advance_fast(ClosedSet& set, const FastBodies& fast, int level, Interval interval);
  void advance_subset(std::span<Particle> members, std::uint64_t count, MPI_Comm comm, int level,
                      Interval interval);
  Solver& subset_solver(std::uint64_t count, int level);
  void evaluate(ClosedSet& set, double time, bool has_estimate = true);
  void evaluate_external(ClosedSet& set, double time);
  void kick(Particles& particles, double factor) const;
  Report compute(Solver& solver, const Particles& particles, double time, bool has_estimate,
                 const Fields& fields);
  void wrap_positions(Particles& particles) const;
  void add_scaled(std::vector<Vec3>& to, double factor, const std::vector<Vec3>& from) const;
  void move_to_owners(Particles& particles);

  MPI_Comm comm_;
  bool own_softening_;
  StepRule rule_;
  Frame frame_;
  ExternalField external_;
  std::function<bool()> should_stop_;
  Options subset_options_;
  Solver solver_;
  /// By level, since a solver balances its ranks by where the work lay in its last call.
  std::map<int, Solver> subset_solvers_;
  Report report_;
  StepStatistics statistics_;
};

}  // namespace reactio::simulation
