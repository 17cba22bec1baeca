// The steps that a periodic box adds to an evaluation. Every call is collective.
//
// The error that a cell may take goes with |a|, and in a nearly uniform box |a| is a small residue
// that no rough sum can find. There a loose evaluation of a few leaves, the pilot, measures it.
#pragma once

#include <vector>

#include "engine/distributed_tree.hpp"
#include "engine/scheduler.hpp"
#include "periodic/rough_field.hpp"

namespace reactio::detail {

template <class Real>
class BoxEvaluation {
 public:
  BoxEvaluation(const Context& context, const DualTree<Real>& trees, DistributedTree<Real>& sinks,
                DistributedTree<Real>& sources, Scheduler<Real>& scheduler, CallLog& log)
      : context_(context),
        sinks_(sinks),
        sources_(sources),
        trees_(trees),
        scheduler_(scheduler),
        log_(log) {}

  /// Estimates |a| in every leaf. Where forces cancel it also raises the settings, and grows the
  /// tree anew. Returns false if they cancel beyond what floats can resolve.
  bool estimate(Settings& settings);

  /// Completes the sinks' sums and the long-range field.
  void interact(const Settings& settings);

 private:
  /// What all ranks' patches say, taken together.
  struct Outlook {
    double doubtful_share;  ///< Of the active bodies, those in patches that need the pilot.
    double rms_potential;
    double residue;  ///< |a| over the pulls that cancel, where that is small.
  };

  void estimate_roughly(const Settings& settings);
  Outlook sum_up();
  void run_pilot(const Settings& settings);
  void set_weights(const Settings& settings, double allowed_in_potential);
  void sum_field(const Settings& settings);
  void activate(const std::vector<LeafEstimate>& leaves, std::size_t patch);

  const Context& context_;
  DistributedTree<Real>& sinks_;
  DistributedTree<Real>& sources_;
  DualTree<Real> trees_;
  Scheduler<Real>& scheduler_;
  CallLog& log_;

  double rms_potential_ = 0;

  // By patch of this rank.
  std::vector<std::vector<LeafEstimate>> estimates_;
  std::vector<bool> doubtful_;
};

}  // namespace reactio::detail
