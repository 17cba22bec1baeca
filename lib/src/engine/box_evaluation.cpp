#include "engine/box_evaluation.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <limits>
#include <utility>

#include "engine/box_settings.hpp"
#include "interact/collect.hpp"
#include "periodic/calibration.hpp"
#include "periodic/pilot.hpp"

namespace reactio::detail {
namespace {

using namespace calibration;

template <class Value>
double median_of(const std::vector<LeafEstimate>& leaves, const Value& value) {
  std::vector<double> values(leaves.size());
  std::ranges::transform(leaves, values.begin(), value);
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return values.empty() ? 0 : *middle;
}

template <class Real>
LongRange::Accuracy accuracy_for(const Settings& settings, const DualTree<Real>& trees) {
  const Rules& rules = settings.rules;
  const int order =
      rules.order + int(settings.has_residues ? residue_extra_top_order : extra_top_order);
  if (!rules.error_controlled) {
    return {order, 0.01 * std::pow(rules.theta, rules.order)};
  }
  // The strictest cell is far stricter than most, and this is one interaction of many.
  const Node<Real>& sink = trees.sinks.forest.nodes[0];
  const double reach = settings.box.reach();
  const double weight = std::max<double>(sink.acc_weight / reach, sink.pot_weight);
  return {order, far_leniency * reach / (weight * trees.sources.forest.nodes[0].mass)};
}

}  // namespace

template <class Real>
bool BoxEvaluation<Real>::estimate(Settings& settings) {
  if (!settings.rules.error_controlled) {
    return true;
  }
  estimate_roughly(settings);
  Outlook outlook = sum_up();
  if (tune("SAY", 0) > 0)
    std::fprintf(stderr, "share %g pot %g residue %g\n", outlook.doubtful_share,
                 outlook.rms_potential, outlook.residue);
  if (outlook.doubtful_share > least_doubtful_share) {
    const bool own_tree = trees_.mode == Mode::mutual;
    settings = settings_for_residues(context_.options, settings, own_tree);
    if (own_tree) {
      sinks_.grow(settings, log_);
      estimate_roughly(settings);
    }
    trees_.sinks.forest.rules = settings.rules;
    run_pilot(settings);
    outlook = sum_up();
    if (tune("SAY", 0) > 0)
      std::fprintf(stderr, "share %g pot %g residue %g\n", outlook.doubtful_share,
                   outlook.rms_potential, outlook.residue);
    if (settings.may_retry && context_.options.tolerance * outlook.residue < float_error) {
      return false;
    }
  }
  log_.deferred.attempt([&] {
    for (std::size_t p = 0; p < estimates_.size(); ++p) {
      activate(estimates_[p], p);
    }
  });
  rms_potential_ = outlook.rms_potential;
  log_.order = settings.rules.order;
  return true;
}

template <class Real>
void BoxEvaluation<Real>::estimate_roughly(const Settings& settings) {
  const Forest<Real>& forest = trees_.sinks.forest;
  log_.deferred.attempt([&] {
    estimates_ = estimate_leaves(context_.team, settings.box, trees_, *trees_.long_range);
    const double floor = trees_.long_range->force_floor();
    doubtful_.clear();
    if (tune("SAY", 0) > 1) {
      std::vector<LeafEstimate> all;
      for (auto& l : estimates_) all.insert(all.end(), l.begin(), l.end());
      std::fprintf(stderr,
                   "a %g least %g doubt %g (plane pulls) a/doubt %g leaves %zu patches %zu\n",
                   median_of(all, &LeafEstimate::acceleration) / floor / 100,
                   median_of(all, &LeafEstimate::least) / floor / 100,
                   median_of(all, &LeafEstimate::doubt) / floor / 100,
                   median_of(all, [](auto& l) { return l.acceleration / l.doubt; }), all.size(),
                   estimates_.size());
    }
    for (std::vector<LeafEstimate>& leaves : estimates_) {
      doubtful_.push_back(median_of(leaves, [](const LeafEstimate& leaf) {
                            return leaf.acceleration - trusted_over_doubt * leaf.doubt;
                          }) < 0);
      for (LeafEstimate& leaf : leaves) {
        const double given = forest.least_acceleration[leaf.leaf];
        leaf.is_given = given > 0;
        leaf.least = std::max(leaf.is_given ? given : leaf.least, floor);
      }
    }
  });
  log_.charge(&Phases::estimate);
}

template <class Real>
typename BoxEvaluation<Real>::Outlook BoxEvaluation<Real>::sum_up() {
  const Forest<Real>& forest = trees_.sinks.forest;
  const std::span<const double> patches = sinks_.gather(4, log_, [&](std::size_t p, double* sums) {
    for (const LeafEstimate& leaf : estimates_[p]) {
      const double bodies = forest.nodes[leaf.leaf].population;
      sums[0] += bodies;
      sums[2] += bodies * leaf.potential * leaf.potential;
    }
    if (doubtful_[p]) {
      sums[1] = sums[0];
      sums[3] = sums[0] * median_of(estimates_[p], [](const LeafEstimate& leaf) {
                  return leaf.least > 0 && leaf.doubt > 0 ? std::log(leaf.least / leaf.doubt) : 0;
                });
    }
  });
  std::array<double, 4> total{};
  for (std::size_t i = 0; i < patches.size(); ++i) {
    total[i % total.size()] += patches[i];
  }
  const double bodies = std::max(total[0], 1.0);
  return {total[1] / bodies, std::sqrt(total[2] / bodies),
          std::exp(total[3] / std::max(total[1], 1.0))};
}

template <class Real>
void BoxEvaluation<Real>::run_pilot(const Settings& settings) {
  const Forest<Real>& forest = trees_.sinks.forest;
  const Phases before = log_.phases;
  std::vector<std::vector<PilotLeaf>> pilots;
  std::vector<double> doubts;
  log_.deferred.attempt([&] {
    for (std::size_t p = 0; p < estimates_.size(); ++p) {
      // Where the caller gave |a|, only the potential's scale is wanted.
      const bool given = std::ranges::all_of(estimates_[p], &LeafEstimate::is_given);
      const double group = given ? std::numeric_limits<double>::infinity() : pilot_group;
      pilots.push_back(
          doubtful_[p] ? choose_pilot_leaves(forest, forest.patches[p].root, group, estimates_[p])
                       : std::vector<PilotLeaf>());
      doubts.push_back(median_of(estimates_[p], &LeafEstimate::doubt));
      std::vector<LeafEstimate> chosen;
      for (const PilotLeaf& pilot : pilots[p]) {
        chosen.push_back(
            {.leaf = pilot.leaf, .least = pilot_threshold * doubts[p] / settings.rules.threshold});
      }
      activate(chosen, p);
    }
  });
  set_weights(settings, std::numeric_limits<double>::infinity());
  const bool all_active = std::exchange(trees_.sinks.forest.all_active, false);
  sum_field(settings);
  trees_.sinks.forest.all_active = all_active;

  log_.deferred.attempt([&] {
    collect(context_.team, trees_, sinks_.partition().segments());
    const double floor = trees_.long_range->force_floor();
    for (std::size_t p = 0; p < pilots.size(); ++p) {
      const double error = pilot_error * doubts[p];
      for (const PilotLeaf& pilot : pilots[p]) {
        const Measured measured = measure(forest, pilot.leaf);
        const double least =
            std::max(measured.least_acceleration - error, floor > 0 ? floor : error);
        for (LeafEstimate& leaf :
             std::span(estimates_[p]).subspan(pilot.begin, pilot.end - pilot.begin)) {
          leaf.least = leaf.is_given ? leaf.least : least;
          leaf.potential = measured.rms_potential;
        }
      }
    }
  });
  log_.charge_since(before, &Phases::estimate);
  if (tune("SAY", 0) > 0)
    std::fprintf(stderr, "pilot cc %g bb %g\n", double(log_.interactions.cell_cell),
                 double(log_.interactions.body_body));
}

/// Leaves only these leaves of the patch active.
template <class Real>
void BoxEvaluation<Real>::activate(const std::vector<LeafEstimate>& leaves, std::size_t patch) {
  Forest<Real>& forest = trees_.sinks.forest;
  const LocalPatch& own = forest.patches[patch];
  const auto reset = [&](Index cell) {
    forest.nodes[cell].acc_weight = forest.is_leaf(cell) || leaves.empty() ? 0 : 1;
    forest.nodes[cell].pot_weight = 0;
  };
  reset(own.root);
  for (Index i = 0; i < own.cells; ++i) {
    reset(own.first_cell + i);
  }
  for (const LeafEstimate& leaf : leaves) {
    forest.nodes[leaf.leaf].acc_weight = 1;
    forest.least_acceleration[leaf.leaf] =
        std::max(static_cast<Real>(leaf.least), std::numeric_limits<Real>::min());
  }
  forest.patch_bounds[trees_.sinks.assignment.begin() + patch].leaf_acc_weight = 0;
}

/// The potential crosses zero, so its error is taken against one scale for all cells.
template <class Real>
void BoxEvaluation<Real>::set_weights(const Settings& settings, double allowed_in_potential) {
  sinks_.weigh(settings, sources_, log_);
  Forest<Real>& forest = trees_.sinks.forest;
  const auto weight = static_cast<Real>(std::min(1 / allowed_in_potential, 1e30));
  for (Node<Real>& node : forest.nodes.span().first(forest.own_cells)) {
    node.pot_weight = node.active() ? weight : 0;
  }
}

template <class Real>
void BoxEvaluation<Real>::interact(const Settings& settings) {
  if (settings.rules.error_controlled) {
    set_weights(settings, potential_share * settings.rules.threshold * rms_potential_);
  }
  sum_field(settings);
}

template <class Real>
void BoxEvaluation<Real>::sum_field(const Settings& settings) {
  LongRange& long_range = *trees_.long_range;
  log_.deferred.attempt(
      [&] { long_range.start(settings.box, trees_, accuracy_for(settings, trees_)); });
  const Forest<Real>& forest = trees_.sources.forest;
  const std::span<const double> moments =
      sources_.gather(long_range.patch_width(), log_, [&](std::size_t p, double* numbers) {
        long_range.expand_patch(forest, forest.patches[p].root, numbers);
      });
  log_.deferred.attempt([&] { long_range.sum_moments(moments); });
  log_.charge(&Phases::build);
  scheduler_.interact(settings, trees_, log_);
}

template class BoxEvaluation<float>;
template class BoxEvaluation<double>;

}  // namespace reactio::detail
