#include "engine/box_evaluation.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <utility>

#include "engine/box_settings.hpp"
#include "kernels/softening.hpp"
#include "periodic/calibration.hpp"

namespace reactio::detail {
namespace {

using namespace calibration;

template <class Real>
LongRange::Accuracy accuracy_for(const Settings& settings, const DualTree<Real>& trees) {
  if (!settings.rules.error_controlled) {
    return {settings.top_order, settings.far_error};
  }
  const Node<Real>& sink = trees.sinks.forest.nodes[0];
  const double reach = settings.box.reach();
  const double weight = std::max<double>(sink.acc_weight / reach, sink.pot_weight);
  return {settings.top_order, far_leniency * reach / (weight * trees.sources.forest.nodes[0].mass)};
}

double quantile_of(std::vector<double> values, double share) {
  const auto wanted =
      values.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size()));
  std::ranges::nth_element(values, wanted);
  return *wanted;
}

}  // namespace

template <class Real>
bool BoxEvaluation<Real>::estimate(Settings& settings, bool wants_potential) {
  if (!settings.rules.error_controlled) {
    return true;
  }
  estimate_roughly(settings);
  const Outlook outlook = sum_up();
  rms_potential_ = std::sqrt(outlook.rough_square);
  double in_doubt = 0;
  if (outlook.doubtful_share > least_doubtful_share) {
    const Findings found = run_pilot(settings, outlook.pilot_bodies);
    rms_potential_ =
        std::sqrt(std::lerp(outlook.mean_square, found.mean_square, outlook.doubtful_share));
    if (settings.may_retry && !floats_suffice(settings, found, wants_potential)) {
      return false;
    }
    if (found.residue < most_residue) {
      in_doubt = found.acceleration;
      const Settings before = std::exchange(
          settings, settings_for_residue(context_.options, settings, found.residue, trees_.mode));
      if (settings.rules.order != before.rules.order || settings.leaf_size != before.leaf_size) {
        sinks_.grow(settings, log_);
        estimate_roughly(settings);
      }
    }
  }
  log_.deferred.attempt([&] { set_least_accelerations(in_doubt); });
  log_.order = settings.rules.order;
  return true;
}

template <class Real>
void BoxEvaluation<Real>::estimate_roughly(const Settings& settings) {
  expand_sources(settings, rough_accuracy, /*as_points=*/true);
  log_.deferred.attempt(
      [&] { estimates_ = estimate_patches(context_.team, trees_, *trees_.long_range); });
  log_.charge(&Phases::estimate);
}

template <class Real>
typename BoxEvaluation<Real>::Outlook BoxEvaluation<Real>::sum_up() {
  // A patch's numbers: its active bodies, their sum of psi^2, and its candidates for the pilot.
  constexpr std::size_t body_width = sizeof(PilotBody) / sizeof(double);
  const Forest<Real>& forest = trees_.sinks.forest;
  const double population = forest.nodes[0].population;
  const auto wanted = static_cast<std::size_t>(std::clamp<double>(
      population / bodies_per_pilot_body, least_pilot_bodies, most_pilot_bodies));
  const std::size_t per_patch = 1 + (wanted - 1) / trees_.sinks.top.patches.size();
  const std::size_t width = 2 + per_patch * body_width;
  const std::span<const double> all = sinks_.gather(width, log_, [&](std::size_t p, double* sums) {
    const PatchEstimate& patch = estimates_[p];
    for (const LeafEstimate& leaf : patch.leaves) {
      const double bodies = forest.nodes[leaf.leaf].population;
      sums[0] += bodies;
      sums[1] += bodies * leaf.potential * leaf.potential;
    }
    if (patch.is_doubtful) {
      std::vector<PilotBody> chosen(per_patch);
      choose_pilot_bodies(forest, patch.leaves,
                          trees_.sinks.assignment.begin() + static_cast<Index>(p), patch.doubt,
                          chosen);
      std::memcpy(sums + 2, chosen.data(), std::span(chosen).size_bytes());
    }
  });

  Outlook outlook;
  log_.deferred.attempt([&] {
    std::vector<PilotBody> candidates;
    std::array<double, 2> bodies{};  // Trusted, and doubtful.
    std::array<double, 2> squares{};
    for (std::size_t at = 0; at < all.size(); at += width) {
      candidates.resize(candidates.size() + per_patch);
      std::memcpy(&candidates[candidates.size() - per_patch], &all[at + 2],
                  per_patch * sizeof(PilotBody));
      const bool is_doubtful = candidates.back().doubt > 0;
      candidates.resize(candidates.size() - (is_doubtful ? 0 : per_patch));
      bodies[is_doubtful ? 1 : 0] += all[at];
      squares[is_doubtful ? 1 : 0] += all[at + 1];
    }
    const double total = std::max(bodies[0] + bodies[1], 1.0);
    outlook = {bodies[1] / total,
               squares[0] / std::max(bodies[0], 1.0),
               (squares[0] + squares[1]) / total,
               {}};
    const std::size_t count = std::min(wanted, candidates.size());
    for (std::size_t i = 0; i < count; ++i) {
      outlook.pilot_bodies.push_back(candidates[i * candidates.size() / count]);
    }
  });
  context_.comm.agree(log_.deferred);
  return outlook;
}

template <class Real>
typename BoxEvaluation<Real>::Findings BoxEvaluation<Real>::run_pilot(
    const Settings& settings, const std::vector<PilotBody>& bodies) {
  const Communicator& comm = context_.comm;
  const double doubt = std::ranges::min(bodies, {}, &PilotBody::doubt).doubt;
  const double reach = settings.box.reach();
  const double image_pull = trees_.sources.forest.nodes[0].mass / (reach * reach);
  expand_sources(settings, {pilot_order, far_leniency * pilot_threshold * doubt / image_pull});

  using Quanta = typename Pilot<Real>::Quanta;
  const Pilot<Real> pilot(trees_, context_.target);
  std::vector<Quanta> quanta;
  log_.deferred.attempt([&] {
    quanta.resize(bodies.size());
    context_.team.run(bodies.size(), [&](std::size_t i, std::size_t) {
      quanta[i] = pilot.own_share(bodies[i], std::cmp_equal(i % comm.size(), comm.rank()));
    });
  });
  comm.agree(log_.deferred);
  comm.sum({quanta[0].data(), quanta.size() * quanta[0].size()});

  Findings found;
  comm.together([&] {
    std::vector<double> accelerations;
    std::vector<double> residues;
    const auto count = static_cast<double>(bodies.size());
    for (std::size_t i = 0; i < bodies.size(); ++i) {
      const auto field = pilot.field_of(bodies[i], quanta[i]);
      // Below the pilot's own error, |a| may be anything.
      const double a = std::max({field.acceleration, trees_.long_range->force_floor(),
                                 pilot_threshold * bodies[i].doubt});
      accelerations.push_back(a);
      residues.push_back(a / bodies[i].doubt);
      found.mean_square += field.potential * field.potential / count;
      found.near_potential += field.near_potential / count;
    }
    found.acceleration = quantile_of(accelerations, pilot_quantile);
    found.residue = quantile_of(residues, pilot_quantile);
  });
  log_.charge(&Phases::estimate);
  return found;
}

template <class Real>
bool BoxEvaluation<Real>::floats_suffice(const Settings& settings, const Findings& found,
                                         bool wants_potential) const {
  const double tolerance = context_.options.tolerance;
  const double potential_error =
      potential_rounding * std::pow(1e-3 / tolerance, residue_pressure) * found.near_potential;
  return force_rounding <= tolerance * found.residue &&
         (!wants_potential ||
          (potential_error <= tolerance * rms_potential_ && !tails_show(settings)));
}

/// `in_doubt` is the |a| of leaves whose estimate is mere noise, or 0 to trust them all.
template <class Real>
void BoxEvaluation<Real>::set_least_accelerations(double in_doubt) {
  const double floor =
      std::max<double>(trees_.long_range->force_floor(), std::numeric_limits<Real>::min());
  context_.team.run(estimates_.size(), [&](std::size_t p, std::size_t) {
    const PatchEstimate& patch = estimates_[p];
    for (const LeafEstimate& leaf : patch.leaves) {
      Real& least = trees_.sinks.forest.least_acceleration[leaf.leaf];
      const bool is_noise =
          in_doubt > 0 && patch.is_doubtful && leaf.acceleration < certain_over_doubt * leaf.doubt;
      const double estimate = is_noise ? pilot_share * in_doubt : leaf.least;
      least = static_cast<Real>(std::max<double>(least > 0 ? least : estimate, floor));
    }
  });
}

template <class Real>
void BoxEvaluation<Real>::expand_sources(const Settings& settings, LongRange::Accuracy accuracy,
                                         bool as_points) {
  LongRange& long_range = *trees_.long_range;
  log_.deferred.attempt([&] {
    long_range.start(settings.box, trees_, accuracy);
    long_range.sum_own_moments(context_.team, trees_.sources.forest, as_points);
  });
  context_.comm.agree(log_.deferred);
  TopMoments& moments = long_range.moments();
  context_.comm.share(moments.numbers(), sizeof(double), moments.counts(), moments.starts());
  log_.deferred.attempt([&] { long_range.finish_moments(context_.team); });
}

template <class Real>
bool BoxEvaluation<Real>::tails_show(const Settings& settings) const {
  const Node<Real>& root = trees_.sources.forest.nodes[0];
  const double h = is_compact(settings.rules.kernel) ? 0 : root.most_softening;
  const double tails = tail_potential * root.mass * h * h / std::pow(settings.box.diagonal(), 3);
  return tails > context_.options.tolerance * rms_potential_;
}

template <class Real>
void BoxEvaluation<Real>::interact(const Settings& settings) {
  sinks_.weigh(settings, sources_, log_);
  if (settings.rules.error_controlled) {
    // The potential crosses zero, so its error is taken against one scale for all cells.
    Forest<Real>& forest = trees_.sinks.forest;
    const double allowed = (tails_show(settings) ? tailed_potential_share : potential_share) *
                           settings.rules.threshold * rms_potential_;
    const auto weight = static_cast<Real>(std::min(1 / allowed, 1e30));
    context_.team.sweep(forest.own_cells, [&](std::size_t, std::size_t begin, std::size_t end) {
      for (Node<Real>& node : forest.nodes.span().subspan(begin, end - begin)) {
        node.pot_weight = node.active() ? weight : 0;
      }
    });
  }
  expand_sources(settings, accuracy_for(settings, trees_));
  log_.charge(&Phases::build);
  scheduler_.interact(settings, trees_, log_);
}

template class BoxEvaluation<float>;
template class BoxEvaluation<double>;

}  // namespace reactio::detail
