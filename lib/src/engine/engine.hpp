// One evaluation in one precision: its phases, in order. Every call is collective.
#pragma once

#include <type_traits>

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
        scheduler_(context) {}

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
    return bytes_of(bodies_, sources_, points_, scheduler_);
  }

 private:
  /// Tightens and repeats while the error is above the tolerance, as long as that helps.
  bool evaluate(const Job& job, Mode mode, DistributedTree<Real>& sinks,
                DistributedTree<Real>& sources, CallLog& log) {
    const DualTree<Real> trees{mode, sinks.view(), sources.view()};
    Settings settings = job.settings;
    for (Repeats repeats;;) {
      if (!sum_field(settings, job.survey, trees, sinks, sources, log)) {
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

  bool sum_field(const Settings& settings, const Survey& survey, const DualTree<Real>& trees,
                 DistributedTree<Real>& sinks, DistributedTree<Real>& sources, CallLog& log) {
    sinks.weigh(settings, sources, log);
    if (settings.method != Method::direct) {
      scheduler_.interact(settings, trees, log);
    } else if constexpr (std::is_same_v<Real, double>) {
      sum_directly(context_, trees, log);
    }
    return sinks.collect(settings, survey, trees.mode != Mode::field, log);
  }

  const Context& context_;
  DistributedTree<Real> bodies_;
  DistributedTree<Real> sources_;
  DistributedTree<Real> points_;
  Scheduler<Real> scheduler_;
};

}  // namespace reactio::detail
