#include "common/agreement.hpp"

#include <array>
#include <new>
#include <string>

#include "support/mpi_calls.hpp"

namespace reactio::bindings {
namespace {

void require_mpi() {
  if (!detail::mpi_runs()) {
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
  comm_ = detail::duplicate_communicator(*comm);
}

Agreement::~Agreement() {
  if (comm_ && detail::mpi_runs()) {
    REACTIO_CHECK_MPI(MPI_Comm_free(&*comm_));
  }
}

MPI_Comm Agreement::communicator() const {
  if (!comm_) {
    return MPI_COMM_NULL;
  }
  require_mpi();
  return *comm_;
}

void Agreement::settle(const std::optional<Error>& mine) const {
  if (const auto failure = comm_ ? detail::first_failure(communicator(), mine) : mine) {
    throw Error(*failure);
  }
}

bool Agreement::is_unanimous(std::optional<std::uint32_t> vote) const {
  if (!comm_) {
    return true;
  }
  require_mpi();
  std::array<std::int64_t, 2> most_and_least{INT64_MIN, INT64_MIN};
  if (vote) {
    most_and_least = {*vote, -std::int64_t{*vote}};
  }
  REACTIO_CHECK_MPI(
      MPI_Allreduce(MPI_IN_PLACE, most_and_least.data(), 2, MPI_INT64_T, MPI_MAX, *comm_));
  return most_and_least[0] == INT64_MIN || most_and_least[0] == -most_and_least[1];
}

Solver Agreement::make_solver(const Options& options) const {
  return comm_ ? Solver(*comm_, options) : Solver(options);
}

}  // namespace reactio::bindings
