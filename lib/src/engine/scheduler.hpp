// Runs a rank's tasks on its threads while boundary cells and reactions travel.
//
// Tasks that stay within the rank fill the two waits: first until the boundary cells have come,
// and last while the reactions are on their way. Only the calling thread uses MPI.
#pragma once

#include <vector>

#include "domain/exchange.hpp"
#include "engine/context.hpp"
#include "engine/settings.hpp"
#include "interact/walker.hpp"

namespace reactio::detail {

template <class Real>
class Scheduler {
 public:
  explicit Scheduler(const Context& context)
      : context_(context),
        boundaries_(context.comm, Topic::boundaries),
        reactions_(context.comm, Topic::reactions) {}

  /// Collective. Completes the sinks' sums, or leaves its error in the log.
  void interact(const Settings& settings, const DualTree<Real>& trees, CallLog& log);

  [[nodiscard]] std::size_t bytes() const;

 private:
  const Context& context_;
  PerThread<Walker<Real>> walkers_;
  std::vector<Bytes> outboxes_;  ///< By rank: first for boundary cells, then for reactions.
  Exchange boundaries_;
  Exchange reactions_;
};

}  // namespace reactio::detail
