// A binding translates its caller's arguments before the solver sees them. If that failed on one
// rank alone, the others would wait for ever inside the solver, so all ranks first agree.
#pragma once

#include <mpi.h>

#include <cstdint>
#include <exception>
#include <optional>

#include "reactio/reactio.hpp"

namespace reactio::bindings {

/// The exception being handled, whatever its type, as an Error.
Error current_error();

/// The communicator behind a Fortran handle, which is also how mpi4py hands one over.
MPI_Comm communicator_from_handle(MPI_Fint handle);

class Agreement {
 public:
  /// Collective; works on a duplicate. Without a communicator it never calls MPI.
  explicit Agreement(std::optional<MPI_Comm> comm);
  Agreement(const Agreement&) = delete;
  Agreement& operator=(const Agreement&) = delete;
  ~Agreement();

  [[nodiscard]] bool has_communicator() const { return comm_.has_value(); }
  /// The duplicate, or MPI_COMM_NULL. Throws if MPI has ended.
  [[nodiscard]] MPI_Comm communicator() const;

  /// Collective. If any rank has an error, throws the lowest such rank's on all.
  void settle(const std::optional<Error>& mine) const;

  /// Collective. Runs a local step, which then has either succeeded or thrown on all ranks.
  template <class Step>
  void run(const Step& step) const {
    std::optional<Error> mine;
    try {
      step();
    } catch (...) {
      mine = current_error();
    }
    settle(mine);
  }

  /// Collective. Whether the ranks that have a vote all have the same.
  [[nodiscard]] bool is_unanimous(std::optional<std::uint32_t> vote) const;

  /// Collective. A solver on the same ranks.
  [[nodiscard]] Solver make_solver(const Options& options) const;

 private:
  std::optional<MPI_Comm> comm_;
};

}  // namespace reactio::bindings
