// What becomes of a failed MPI call. The other ranks may be waiting inside the same call, and MPI
// offers no way left to tell them, so this is the one failure that ends the job.
#pragma once

#include <mpi.h>

#include <array>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <optional>
#include <string>

#include "reactio/error.hpp"

/// Goes round every MPI call that returns a code.
#define REACTIO_CHECK_MPI(call) ::reactio::detail::check_mpi(call, #call)

namespace reactio::detail {

/// `call` is the function's name, with or without its arguments.
inline void check_mpi(int code, const char* call) {
  if (code == MPI_SUCCESS) {
    return;
  }
  std::array<char, MPI_MAX_ERROR_STRING> reason{};
  int length = 0;
  MPI_Error_string(code, reason.data(), &length);
  std::fprintf(stderr, "reactio: %.*s failed with code %d: %s\n",
               static_cast<int>(std::strcspn(call, "(")), call, code, reason.data());
  MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
  std::abort();
}

inline bool mpi_runs() {
  int started = 0;
  int finished = 0;
  REACTIO_CHECK_MPI(MPI_Initialized(&started));
  REACTIO_CHECK_MPI(MPI_Finalized(&finished));
  return started != 0 && finished == 0;
}

/// Collective. The duplicate returns its errors, whatever handler the host has given `comm`.
inline MPI_Comm duplicate_communicator(MPI_Comm comm) {
  if (comm == MPI_COMM_NULL) {
    throw Error(ErrorKind::bad_input, "the communicator is MPI_COMM_NULL");
  }
  int joins_two_groups = 0;
  const int code = MPI_Comm_test_inter(comm, &joins_two_groups);
  if (int kind = 0; MPI_Error_class(code, &kind) == MPI_SUCCESS && kind == MPI_ERR_COMM) {
    throw Error(ErrorKind::bad_input, "the communicator is not a valid one");
  }
  check_mpi(code, "MPI_Comm_test_inter");
  if (joins_two_groups != 0) {
    throw Error(ErrorKind::bad_input, "the communicator is an inter-communicator");
  }
  MPI_Comm duplicate = MPI_COMM_NULL;
  REACTIO_CHECK_MPI(MPI_Comm_dup(comm, &duplicate));
  REACTIO_CHECK_MPI(MPI_Comm_set_errhandler(duplicate, MPI_ERRORS_RETURN));
  return duplicate;
}

/// Collective. The failure of the lowest rank that has one.
inline std::optional<Error> first_failure(MPI_Comm comm, const std::optional<Error>& mine) {
  int rank = 0;
  int ranks = 0;
  REACTIO_CHECK_MPI(MPI_Comm_rank(comm, &rank));
  REACTIO_CHECK_MPI(MPI_Comm_size(comm, &ranks));
  int culprit = mine ? rank : ranks;
  REACTIO_CHECK_MPI(MPI_Allreduce(MPI_IN_PLACE, &culprit, 1, MPI_INT, MPI_MIN, comm));
  if (culprit == ranks) {
    return std::nullopt;
  }

  std::string message = mine ? mine->what() : "";
  std::array header{mine ? static_cast<int>(mine->kind()) : 0, static_cast<int>(message.size())};
  REACTIO_CHECK_MPI(MPI_Bcast(header.data(), 2, MPI_INT, culprit, comm));
  const auto [kind, length] = header;
  message.resize(static_cast<std::size_t>(length));
  REACTIO_CHECK_MPI(MPI_Bcast(message.data(), length, MPI_CHAR, culprit, comm));
  if (ranks > 1) {
    message += " (on rank " + std::to_string(culprit) + ")";
  }
  return Error(static_cast<ErrorKind>(kind), message);
}

}  // namespace reactio::detail
