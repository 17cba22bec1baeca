#include "common/agreement.hpp"

#include <array>
#include <new>
#include <string>

namespace reactio::bindings {
namespace {

bool mpi_is_running() {
  int started = 0;
  int finished = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&finished);
  return started != 0 && finished == 0;
}

void require_mpi() {
  if (!mpi_is_running()) {
    throw Error(ErrorKind::bad_input,
                "a communicator was given, but the MPI that reactio was built with is not running");
  }
}

}  // namespace

Error current_error() {
  try {
    throw;
  } catch (const Error& error) {
    return error;
  } catch (const std::bad_alloc&) {
    return {ErrorKind::out_of_memory, "out of memory"};
  } catch (const std::exception& error) {
    return {ErrorKind::internal, error.what()};
  } catch (...) {
    return {ErrorKind::internal, "unknown exception"};
  }
}

MPI_Comm communicator_from_handle(MPI_Fint handle) {
  require_mpi();
  return MPI_Comm_f2c(handle);
}

Agreement::Agreement(std::optional<MPI_Comm> comm) {
  if (!comm) {
    return;
  }
  require_mpi();
  if (*comm == MPI_COMM_NULL) {
    throw Error(ErrorKind::bad_input, "the communicator is MPI_COMM_NULL");
  }
  int joins_two_groups = 0;
  MPI_Comm_test_inter(*comm, &joins_two_groups);
  if (joins_two_groups != 0) {
    throw Error(ErrorKind::bad_input, "the communicator is an inter-communicator");
  }
  MPI_Comm_dup(*comm, &comm_.emplace());
}

Agreement::~Agreement() {
  if (comm_ && mpi_is_running()) {
    MPI_Comm_free(&*comm_);
  }
}

void Agreement::settle(const std::optional<Error>& mine) const {
  if (!comm_) {
    if (mine) {
      throw Error(*mine);
    }
    return;
  }
  require_mpi();
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(*comm_, &rank);
  MPI_Comm_size(*comm_, &ranks);
  int culprit = mine ? rank : ranks;
  MPI_Allreduce(MPI_IN_PLACE, &culprit, 1, MPI_INT, MPI_MIN, *comm_);
  if (culprit == ranks) {
    return;
  }

  std::string message = mine ? mine->what() : "";
  std::array header{mine ? static_cast<int>(mine->kind()) : 0, static_cast<int>(message.size())};
  MPI_Bcast(header.data(), 2, MPI_INT, culprit, *comm_);
  const auto [kind, length] = header;
  message.resize(static_cast<std::size_t>(length));
  MPI_Bcast(message.data(), length, MPI_CHAR, culprit, *comm_);
  if (ranks > 1) {
    message += " (on rank " + std::to_string(culprit) + ")";
  }
  throw Error(static_cast<ErrorKind>(kind), message);
}

Solver Agreement::make_solver(const Options& options) const {
  return comm_ ? Solver(*comm_, options) : Solver(options);
}

}  // namespace reactio::bindings
