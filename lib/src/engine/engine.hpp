// One evaluation in one precision: its phases, in order. Every call is collective.
#pragma once

#include <type_traits>

#include "engine/cloud.hpp"
#include "engine/direct.hpp"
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
  Partition* compute(const Job& job, const WorkMap& work, Journal& journal) {
    const bool mutual = job.settings.method == Method::mutual;
    bodies_.build(job.settings, job.bodies, job.survey, work, mutual, journal);
    const bool done = evaluate(job, mutual ? Mode::mutual : Mode::tree, bodies_, bodies_, journal);
    return done ? &bodies_.partition() : nullptr;
  }

  void set_sources(const Job& job, Journal& journal) {
    sources_.build(job.settings, job.bodies, job.survey, {}, false, journal);
    context_.comm.agree(journal.trouble);
    // Sources ask for no results, and so for no accuracy.
    for (Node<Real>& node : sources_.party().forest.nodes.span()) {
      node.acc_weight = 0;
    }
  }

  void field_at(const Job& job, Journal& journal) {
    points_.build(job.settings, job.bodies, job.survey, {}, false, journal);
    evaluate(job, Mode::field, points_, sources_, journal);
  }

  [[nodiscard]] std::size_t bytes() const {
    return bytes_of(bodies_, sources_, points_, scheduler_);
  }

 private:
  bool evaluate(const Job& job, Mode mode, Cloud<Real>& sinks, Cloud<Real>& sources,
                Journal& journal) {
    sinks.weigh(job.settings, sources, journal);
    const Scene<Real> scene{mode, sinks.party(), sources.party()};
    if (job.settings.method != Method::direct) {
      scheduler_.interact(job.settings, scene, journal);
    } else if constexpr (std::is_same_v<Real, double>) {
      sum_directly(context_, scene, journal);
    }
    if (!sinks.collect(job.settings, job.survey, mode != Mode::field, journal)) {
      return false;
    }
    sinks.deliver(job.settings, job.bodies, job.fields, journal);
    return true;
  }

  const Context& context_;
  Cloud<Real> bodies_;
  Cloud<Real> sources_;
  Cloud<Real> points_;
  Scheduler<Real> scheduler_;
};

}  // namespace reactio::detail
