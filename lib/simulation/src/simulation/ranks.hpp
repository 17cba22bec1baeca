// The few collective operations of a simulation. MPI_COMM_NULL stands for a process on its own, and
// then MPI is never called.
#pragma once

#include <mpi.h>

#include <exception>
#include <functional>
#include <optional>

#include "support/mpi_calls.hpp"

namespace reactio::simulation {

/// A duplicate of the host's, or MPI_COMM_NULL.
class OwnCommunicator {
 public:
  explicit OwnCommunicator(std::optional<MPI_Comm> comm) {
    if (comm && !detail::mpi_runs()) {
      throw Error(ErrorKind::bad_input, "a communicator was given, but MPI is not running");
    }
    comm_ = comm ? detail::duplicate_communicator(*comm) : MPI_COMM_NULL;
  }
  OwnCommunicator(const OwnCommunicator&) = delete;
  OwnCommunicator& operator=(const OwnCommunicator&) = delete;
  ~OwnCommunicator() {
    if (comm_ != MPI_COMM_NULL && detail::mpi_runs()) {
      REACTIO_CHECK_MPI(MPI_Comm_free(&comm_));
    }
  }

  operator MPI_Comm() const { return comm_; }

 private:
  MPI_Comm comm_;
};

inline int rank_in(MPI_Comm comm) {
  int rank = 0;
  if (comm != MPI_COMM_NULL) {
    REACTIO_CHECK_MPI(MPI_Comm_rank(comm, &rank));
  }
  return rank;
}

inline int ranks_in(MPI_Comm comm) {
  int ranks = 1;
  if (comm != MPI_COMM_NULL) {
    REACTIO_CHECK_MPI(MPI_Comm_size(comm, &ranks));
  }
  return ranks;
}

/// In place.
inline void reduce(MPI_Comm comm, void* values, int count, MPI_Datatype type, MPI_Op operation) {
  if (comm != MPI_COMM_NULL) {
    REACTIO_CHECK_MPI(MPI_Allreduce(MPI_IN_PLACE, values, count, type, operation, comm));
  }
}

/// Runs `work`, which must not communicate. If it throws on any rank, all ranks throw: the same
/// Error, or where the exception is the host's own, that.
inline void on_all_ranks(MPI_Comm comm, const std::function<void()>& work) {
  std::optional<Error> failure;
  std::exception_ptr foreign;
  try {
    work();
  } catch (const Error& error) {
    failure = error;
  } catch (const std::bad_alloc&) {
    failure = Error(ErrorKind::out_of_memory, "out of memory");
  } catch (const std::exception& error) {
    failure = Error(ErrorKind::bad_input, error.what());
    foreign = std::current_exception();
  } catch (...) {
    failure = Error(ErrorKind::bad_input, "unknown exception");
    foreign = std::current_exception();
  }
  if (comm != MPI_COMM_NULL) {
    failure = detail::first_failure(comm, failure);
  }
  if (foreign) {
    std::rethrow_exception(foreign);
  }
  if (failure) {
    throw Error(*failure);
  }
}

}  // namespace reactio::simulation
