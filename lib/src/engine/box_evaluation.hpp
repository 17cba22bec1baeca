// The steps that a periodic box adds to an evaluation. Every call is collective.
//
// The error that a cell may take goes with |a|. In a nearly uniform box |a| is a small residue that
// no rough sum can find, but it is about the same everywhere. There a pilot measures it.
#pragma once

#include <vector>

#include "engine/distributed_tree.hpp"
#include "engine/scheduler.hpp"
#include "periodic/pilot.hpp"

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
  bool estimate(Settings& settings, bool wants_potential);

  /// Completes the sinks' sums and the long-range field.
  void interact(const Settings& settings);

 private:
  /// What all ranks' patches say, taken together.
  struct Outlook {
    double doubtful_share = 0;  ///< Of the active bodies, those in doubtful patches.
    double mean_square = 0;     ///< Of the potential in the other patches.
    double rough_square = 0;    ///< The same in all.
    std::vector<PilotBody> pilot_bodies;
  };

  /// What the pilot found in the doubtful patches.
  struct Findings {
    double acceleration = 0;  ///< A low quantile.
    double residue = 0;       ///< That over the doubt.
    double mean_square = 0;   ///< Of the potential.
    double near_potential = 0;
  };

  void estimate_roughly(const Settings& settings);
  Outlook sum_up();
  Findings run_pilot(const Settings& settings, const std::vector<PilotBody>& bodies);
  [[nodiscard]] bool floats_suffice(const Settings& settings, const Findings& found,
                                    bool wants_potential) const;
  void set_least_accelerations(double in_doubt);
  /// Whether a kernel's tails add more to the potential than its error may be.
  [[nodiscard]] bool tails_show(const Settings& settings) const;
  void expand_sources(const Settings& settings, LongRange::Accuracy accuracy,
                      bool as_points = false);

  const Context& context_;
  DistributedTree<Real>& sinks_;
  DistributedTree<Real>& sources_;
  DualTree<Real> trees_;
  Scheduler<Real>& scheduler_;
  CallLog& log_;

  std::vector<PatchEstimate> estimates_;  ///< By patch of this rank.
  double rms_potential_ = 0;
};

}  // namespace reactio::detail
