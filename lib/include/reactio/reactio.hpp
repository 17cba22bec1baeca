// The mutual gravity of N bodies, spread over the ranks of a communicator in any way.
#pragma once

#include <mpi.h>

#include <cstddef>
#include <functional>
#include <memory>
#include <span>

#include "reactio/error.hpp"
#include "reactio/export.hpp"
#include "reactio/options.hpp"
#include "reactio/report.hpp"
#include "reactio/view.hpp"

namespace reactio {

/// This rank's bodies. A rank may have none.
struct Bodies {
  std::size_t count = 0;
  Vectors position{};
  Scalars mass{};  ///< An array, or one number for all.
  /// Optional Plummer-equivalent lengths, in place of `Options::softening`. A pair uses the larger.
  Scalars softening{};
  /// Optional. Only flagged bodies get results; all bodies are sources.
  Flags active{};
  /// Optional. The tolerance is taken relative to these, which spares the solver its own estimate.
  /// May be the array that the results go to.
  Vectors previous_acceleration{};
};

/// Places on this rank at which to evaluate the field of some sources.
struct Points {
  std::size_t count = 0;
  Vectors position{};
  Scalars softening{};  ///< Optional, as for bodies.
};

/// Where results go, in the caller's order. Each is optional.
struct Fields {
  VectorsOut acceleration{};
  ScalarsOut potential{};
  TensorsOut tidal{};  ///< da_i / dx_j, which is -d^2 Phi / dx_i dx_j.
};

/// Every rank of the communicator must make each call marked collective, in the same order, from
/// the thread that may call MPI. A call that throws has written no results.
class REACTIO_API Solver {
 public:
  /// Collective. Works on a duplicate of `comm`. MPI must be running; FUNNELED is enough.
  explicit Solver(MPI_Comm comm, const Options& options = {});
  /// For this process alone. Never calls MPI, so it need not be running.
  explicit Solver(const Options& options = {});
  Solver(Solver&&) noexcept;
  Solver& operator=(Solver&&) noexcept;
  Solver(const Solver&) = delete;
  Solver& operator=(const Solver&) = delete;
  /// Collective while MPI runs, and harmless after it has been finalised.
  ~Solver();

  /// Collective. The field of all ranks' bodies at each of this rank's.
  Report compute(const Bodies& bodies, const Fields& fields);

  /// Collective. Builds a tree over a copy of these bodies, for any number of `field_at` calls.
  /// `compute` leaves it in place.
  Report set_sources(const Bodies& sources);

  /// Collective. The field of the sources at this rank's points.
  Report field_at(const Points& points, const Fields& fields);

  /// Collective. Compares `acceleration` with direct sums on `samples` of the (active) bodies.
  ErrorEstimate check(const Bodies& bodies, const Vectors& acceleration,
                      std::size_t samples = 1000);

  /// Local. For each body that this rank gave to the last `compute`, the rank that worked on it.
  /// A host that keeps its bodies there spares later calls nearly all movement.
  [[nodiscard]] std::span<const int> owners() const;

  /// Collective. Drops what earlier calls taught about where the work lies, so that the next is a
  /// first call. Keeps the memory. This knowledge affects speed, never results.
  void forget();

  /// Local, and for a solver of one rank. During later calls the calling thread asks `should_stop`
  /// between tasks, so it must be quick, and must not use this solver. If it returns true, the call
  /// throws an Error of the kind `interrupted`. An empty function removes it.
  void interrupt_when(std::function<bool()> should_stop);

  /// Local.
  [[nodiscard]] const Options& options() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace reactio
