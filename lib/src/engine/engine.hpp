// One evaluation in one precision: its phases, in order. Every call is collective.
#pragma once

#include <optional>
#include <type_traits>

#include "engine/box_evaluation.hpp"
#include "engine/direct.hpp"
#include "engine/distributed_tree.hpp"
#include "engine/scheduler.hpp"
#include "engine/self_check.hpp"

namespace reactio::detail {

/// The caller's side of a call, and what was decided for it.
struct Job {
  const Bodies& bodies;
  const Fields& fields;
  const Survey& survey;
  const Settings& settings;
};

template <class Real>
class Engine {
 public:
  explicit Engine(const Context& context)
      : context_(context),
        bodies_(context),
        sources_(context),
        points_(context),
        scheduler_(context),
        long_range_(context.target) {}

  /// Returns the partition that it used, or null if it must be done again in double precision.
  Partition* compute(const Job& job, const WorkMap& work, CallLog& log) {
    const Mode mode = job.settings.mode;
    bodies_.build(job.settings, job.bodies, job.survey, work, mode == Mode::mutual, log);
    const bool done = evaluate(job, mode, bodies_, bodies_, log);
    return done ? &bodies_.partition() : nullptr;
  }

  void set_sources(const Job& job, CallLog& log) {
    sources_.build(job.settings, job.bodies, job.survey, {}, false, log);
    context_.comm.agree(log.deferred);
    // Sources ask for no results, and so for no accuracy.
    for (Node<Real>& node : sources_.view().forest.nodes.span()) {
      node.acc_weight = 0;
    }
  }

  void field_at(const Job& job, CallLog& log) {
    points_.build(job.settings, job.bodies, job.survey, {}, false, log);
    evaluate(job, Mode::field, points_, sources_, log);
  }

  [[nodiscard]] std::size_t bytes() const {
    return bytes_of(bodies_, sources_, points_, scheduler_, long_range_);
  }

 private:
  /// Tightens and repeats while the error is above the tolerance, as long as that helps.
  bool evaluate(const Job& job, Mode mode, DistributedTree<Real>& sinks,
                DistributedTree<Real>& sources, CallLog& log) {
    DualTree<Real> trees{mode, sinks.view(), sources.view()};
    Settings settings = job.settings;
    std::optional<BoxEvaluation<Real>> box;
    if (settings.box && settings.method != Method::direct) {
      trees.long_range = &long_range_;
      box.emplace(context_, trees, sinks, sources, scheduler_, log);
      if (!box->estimate(settings, job.survey.wants_potential)) {
        return false;
      }
    }
    for (Repeats repeats;;) {
      box ? box->interact(settings) : interact(settings, trees, sinks, sources, log);
      if (!sinks.collect(settings, job.survey, trees, log)) {
        return false;
      }
      if (!settings.checks_itself) {
        break;
      }
      log.self_check = measure_error(context_, job.survey, trees, log);
      const double excess = log.self_check.percentile_99 / context_.options.tolerance;
      if (excess <= 1) {
        break;
      }
      if (!repeats.tighten(settings, excess)) {
        if (settings.may_retry) {
          return false;
        }
        break;
      }
    }
    sinks.deliver(settings, job.bodies, job.fields, log);
    return true;
  }

  void interact(const Settings& settings, const DualTree<Real>& trees, DistributedTree<Real>& sinks,
                DistributedTree<Real>& sources, CallLog& log) {
    sinks.weigh(settings, sources, log);
    if (settings.method != Method::direct) {
      scheduler_.interact(settings, trees, log);
    } else if constexpr (std::is_same_v<Real, double>) {
      settings.box ? sum_in_box(context_, settings.box, trees, log)
                   : sum_directly(context_, trees, log);
    }
  }

  const Context& context_;
  DistributedTree<Real> bodies_;
  DistributedTree<Real> sources_;
  DistributedTree<Real> points_;
  Scheduler<Real> scheduler_;
  LongRange long_range_;
};

}  // namespace reactio::detail
