// One evaluation in one precision: its phases, in order. Every call is collective.
#pragma once

#include <type_traits>

#include "engine/direct.hpp"
#include "engine/distributed_tree.hpp"
#include "engine/scheduler.hpp"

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
    const bool mutual = job.settings.method == Method::mutual;
    bodies_.build(job.settings, job.bodies, job.survey, work, mutual, log);
    const bool done = evaluate(job, mutual ? Mode::mutual : Mode::tree, bodies_, bodies_, log);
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
  bool evaluate(const Job& job, Mode mode, DistributedTree<Real>& sinks,
                DistributedTree<Real>& sources, CallLog& log) {
    sinks.weigh(job.settings, sources, log);
    const DualTree<Real> trees{mode, sinks.view(), sources.view()};
    if (job.settings.method != Method::direct) {
      scheduler_.interact(job.settings, trees, log);
    } else if constexpr (std::is_same_v<Real, double>) {
      sum_directly(context_, trees, log);
    }
    if (!sinks.collect(job.settings, job.survey, mode != Mode::field, log)) {
      return false;
    }
    sinks.deliver(job.settings, job.bodies, job.fields, log);
    return true;
  }

  const Context& context_;
  DistributedTree<Real> bodies_;
  DistributedTree<Real> sources_;
  DistributedTree<Real> points_;
  Scheduler<Real> scheduler_;
};

}  // namespace reactio::detail
