#include "domain/communicator.hpp"

#include <algorithm>
#include <array>
#include <climits>
#include <cstdio>
#include <new>

#include "reactio/error.hpp"
#include "support/mpi_calls.hpp"

namespace reactio::detail {
namespace {

/// Of fixed size, so that telling of a failed allocation needs none.
struct Complaint {
  ErrorKind kind = ErrorKind::internal;
  std::array<char, 1000> text{};
};

Complaint describe(const std::exception_ptr& failure, int rank) {
  Complaint complaint;
  char* text = complaint.text.data();
  const std::size_t room = complaint.text.size();
  try {
    std::rethrow_exception(failure);
  } catch (const Error& error) {
    complaint.kind = error.kind();
    std::snprintf(text, room, "%s%s", error.kind() == ErrorKind::internal ? "internal error: " : "",
                  error.what());
  } catch (const std::bad_alloc&) {
    complaint.kind = ErrorKind::out_of_memory;
    std::snprintf(text, room, "out of memory on rank %d", rank);
  } catch (const std::exception& error) {
    std::snprintf(text, room, "internal error on rank %d: %s", rank, error.what());
  }
  return complaint;
}

}  // namespace

Communicator::Communicator(MPI_Comm comm, std::size_t max_message_bytes)
    : max_message_bytes_(std::clamp<std::size_t>(max_message_bytes, 1, INT_MAX)) {
  if (!mpi_runs()) {
    throw Error(ErrorKind::bad_input,
                "MPI is not running: call MPI_Init_thread first, or make the solver without a "
                "communicator");
  }
  comm_ = duplicate_communicator(comm);
  REACTIO_CHECK_MPI(MPI_Comm_rank(comm_, &rank_));
  REACTIO_CHECK_MPI(MPI_Comm_size(comm_, &size_));
}

Communicator::~Communicator() {
  if (uses_mpi() && mpi_runs()) {
    REACTIO_CHECK_MPI(MPI_Comm_free(&comm_));
  }
}

void Communicator::agree(const DeferredError& deferred) const {
  Complaint complaint;
  // Internal errors rank last: they may be mere echoes of another rank's failure.
  std::int64_t first = INT64_MAX;
  if (deferred) {
    complaint = describe(deferred.failure(), rank_);
    first = static_cast<std::int64_t>(complaint.kind) * size_ + rank_;
  }
  reduce(std::span(&first, 1), MPI_INT64_T, MPI_MIN);
  if (first != INT64_MAX) {
    broadcast(std::as_writable_bytes(std::span(&complaint, 1)), static_cast<int>(first % size_));
    throw Error(complaint.kind, complaint.text.data());
  }
}

template <class T>
void Communicator::reduce(std::span<T> values, MPI_Datatype type, MPI_Op operation) const {
  constexpr std::size_t most = INT_MAX / sizeof(T);
  for (std::size_t done = 0; size_ > 1 && done < values.size(); done += most) {
    REACTIO_CHECK_MPI(MPI_Allreduce(MPI_IN_PLACE, &values[done],
                                    static_cast<int>(std::min(most, values.size() - done)), type,
                                    operation, comm_));
  }
}

void Communicator::sum(std::span<std::uint64_t> values) const {
  reduce(values, MPI_UINT64_T, MPI_SUM);
}

void Communicator::sum(std::span<double> values) const { reduce(values, MPI_DOUBLE, MPI_SUM); }

void Communicator::max(std::span<double> values) const { reduce(values, MPI_DOUBLE, MPI_MAX); }

void Communicator::bitwise_and(std::span<std::uint64_t> values) const {
  reduce(values, MPI_UINT64_T, MPI_BAND);
}

void Communicator::broadcast(std::span<std::byte> bytes, int root) const {
  constexpr std::size_t most = INT_MAX;
  for (std::size_t done = 0; size_ > 1 && done < bytes.size(); done += most) {
    REACTIO_CHECK_MPI(MPI_Bcast(&bytes[done], static_cast<int>(std::min(most, bytes.size() - done)),
                                MPI_BYTE, root, comm_));
  }
}

std::uint64_t Communicator::sum_before(std::uint64_t value) const {
  std::uint64_t before = 0;
  if (size_ > 1) {
    REACTIO_CHECK_MPI(MPI_Exscan(&value, &before, 1, MPI_UINT64_T, MPI_SUM, comm_));
  }
  return rank_ == 0 ? 0 : before;
}

int Communicator::sum_for_me(std::span<const int> by_rank) const {
  int mine = by_rank[0];
  if (size_ > 1) {
    REACTIO_CHECK_MPI(MPI_Reduce_scatter_block(by_rank.data(), &mine, 1, MPI_INT, MPI_SUM, comm_));
  }
  return mine;
}

void Communicator::share(void* records, std::size_t record_bytes, std::span<const int> counts,
                         std::span<const int> starts) const {
  if (size_ > 1) {
    MPI_Datatype record = MPI_DATATYPE_NULL;
    REACTIO_CHECK_MPI(MPI_Type_contiguous(static_cast<int>(record_bytes), MPI_BYTE, &record));
    REACTIO_CHECK_MPI(MPI_Type_commit(&record));
    REACTIO_CHECK_MPI(MPI_Allgatherv(MPI_IN_PLACE, 0, record, records, counts.data(), starts.data(),
                                     record, comm_));
    REACTIO_CHECK_MPI(MPI_Type_free(&record));
  }
}

}  // namespace reactio::detail
