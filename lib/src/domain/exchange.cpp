#include "domain/exchange.hpp"

#include <algorithm>

#include "support/mpi_calls.hpp"

namespace reactio::detail {

void Exchange::prepare(std::span<const int> receivers, std::size_t senders,
                       Destination destination) {
  destination_ = std::move(destination);
  deferred_ = {};
  receivers_ = receivers.size();
  channels_.assign(receivers_ + senders, {});
  for (std::size_t i = 0; i < receivers_; ++i) {
    channels_[i].sends = true;
    channels_[i].rank = receivers[i];
  }
  requests_.assign(channels_.size(), MPI_REQUEST_NULL);
  statuses_.resize(channels_.size());
  completed_.resize(channels_.size());
  for (auto& [rank, message] : kept_) {
    message.clear();
  }
}

void Exchange::inherit_memory(Exchange& finished) noexcept {
  kept_.merge(finished.kept_);
  finished.kept_.clear();
  for (auto& [rank, message] : kept_) {
    message.clear();
  }
}

void Exchange::start(std::size_t senders) {
  channels_.resize(receivers_ + senders);
  unfinished_ = shaking_hands_ = channels_.size();
  for (std::size_t i = channels_.size(); i-- > 0;) {
    Channel& channel = channels_[i];
    if (channel.sends) {
      channel.size = channel.out.size();
      REACTIO_CHECK_MPI(MPI_Isend(&channel.size, 1, MPI_UINT64_T, channel.rank,
                                  tag(Stage::announcing), comm_.handle(), &requests_[i]));
    } else {
      REACTIO_CHECK_MPI(MPI_Irecv(&channel.size, 1, MPI_UINT64_T, MPI_ANY_SOURCE,
                                  tag(Stage::announcing), comm_.handle(), &requests_[i]));
    }
  }
}

bool Exchange::poll() {
  while (unfinished_ > 0 && advance_some(MPI_Testsome, "MPI_Testsome") > 0) {
  }
  return unfinished_ == 0;
}

void Exchange::wait_for_handshakes() {
  while (shaking_hands_ > 0) {
    advance_some(MPI_Waitsome, "MPI_Waitsome");
  }
}

void Exchange::wait() {
  while (unfinished_ > 0) {
    advance_some(MPI_Waitsome, "MPI_Waitsome");
  }
}

/// Each call looks at all requests, so taking them one by one would be quadratic.
int Exchange::advance_some(decltype(MPI_Waitsome)* complete, const char* name) {
  int count = 0;
  const int code = complete(static_cast<int>(channels_.size()), requests_.data(), &count,
                            completed_.data(), statuses_.data());
  for (int k = 0; code == MPI_ERR_IN_STATUS && k < count; ++k) {
    check_mpi(statuses_[k].MPI_ERROR, name);
  }
  check_mpi(code, name);
  for (int k = 0; k < count; ++k) {
    advance(static_cast<std::size_t>(completed_[k]), statuses_[k]);
  }
  return count;
}

void Exchange::advance(std::size_t i, const MPI_Status& status) {
  Channel& channel = channels_[i];
  if (channel.stage == Stage::announcing && channel.size > 0) {
    channel.stage = Stage::answering;
    channel.rank = channel.sends ? channel.rank : status.MPI_SOURCE;
    answer(channel, requests_[i]);
    return;
  }
  shaking_hands_ -= channel.stage == Stage::carrying ? 0 : 1;
  if (channel.accepted != 0 && channel.carried < channel.size) {
    channel.stage = Stage::carrying;
    carry(channel, requests_[i]);
  } else {
    channel.stage = Stage::done;
    --unfinished_;
  }
}

void Exchange::answer(Channel& channel, MPI_Request& request) {
  const int answer_tag = tag(Stage::answering);
  if (channel.sends) {
    REACTIO_CHECK_MPI(MPI_Irecv(&channel.accepted, 1, MPI_INT, channel.rank, answer_tag,
                                comm_.handle(), &request));
    return;
  }
  deferred_.attempt([&] {
    if (destination_) {
      channel.in = destination_(channel.rank, channel.size);
    } else {
      kept_[channel.rank].reset(channel.size);
      channel.in = kept_[channel.rank].data();
    }
    channel.accepted = 1;
  });
  REACTIO_CHECK_MPI(
      MPI_Isend(&channel.accepted, 1, MPI_INT, channel.rank, answer_tag, comm_.handle(), &request));
}

void Exchange::carry(Channel& channel, MPI_Request& request) {
  const auto piece = static_cast<int>(
      std::min<std::uint64_t>(channel.size - channel.carried, comm_.max_message_bytes()));
  if (channel.sends) {
    REACTIO_CHECK_MPI(MPI_Isend(&channel.out[channel.carried], piece, MPI_BYTE, channel.rank,
                                tag(Stage::carrying), comm_.handle(), &request));
  } else {
    REACTIO_CHECK_MPI(MPI_Irecv(channel.in + channel.carried, piece, MPI_BYTE, channel.rank,
                                tag(Stage::carrying), comm_.handle(), &request));
  }
  channel.carried += static_cast<std::uint64_t>(piece);
}

const std::map<int, Bytes>& Exchange::received() {
  if (deferred_) {
    std::rethrow_exception(deferred_.failure());
  }
  std::erase_if(kept_, [](const auto& entry) { return entry.second.size() == 0; });
  return kept_;
}

std::size_t Exchange::bytes_sent() const {
  std::size_t total = 0;
  for (const Channel& channel : channels_) {
    total += channel.out.size();
  }
  return total;
}

std::size_t Exchange::bytes() const {
  std::size_t total = 0;
  for (const auto& [rank, message] : kept_) {
    total += message.bytes();
  }
  return total;
}

}  // namespace reactio::detail
