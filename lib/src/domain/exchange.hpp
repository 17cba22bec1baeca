// Messages of any size between the ranks that have something for each other.
//
// A sender announces a size. The receiver finds the memory and says whether it could, so a failed
// allocation leaves no message stranded. The content then follows in pieces of limited size.
// Nothing here allocates or throws after `prepare`.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <span>
#include <vector>

#include "domain/communicator.hpp"
#include "support/bytes.hpp"

namespace reactio::detail {

/// Exchanges that may be under way at once need different topics.
enum class Topic { bodies, boundaries, reactions, results };

class Exchange {
 public:
  /// Gives the memory for a message from a rank. May throw.
  using Destination = std::function<std::byte*(int rank, std::size_t bytes)>;

  Exchange(const Communicator& comm, Topic topic) : comm_(comm), topic_(topic) {}

  /// Local. Up to `senders` ranks will send to this one. Without a destination, the exchange keeps
  /// the messages.
  void prepare(std::span<const int> receivers, std::size_t senders, Destination destination = {});

  /// Takes over the memory of the messages that a finished exchange kept.
  void inherit_memory(Exchange& finished) noexcept;

  /// What receiver i gets, if anything. It must stay in place until the exchange is done.
  void load(std::size_t i, std::span<const std::byte> message) { channels_[i].out = message; }

  /// Every rank that prepared must start, and then see it through.
  void start(std::size_t senders);
  /// Moves things on without waiting. Returns whether all is done.
  bool poll();
  /// Waits until only the contents remain to travel.
  void wait_for_handshakes();
  void wait();

  /// Throws what a destination threw. Otherwise gives the messages kept, by rank.
  [[nodiscard]] const std::map<int, Bytes>& received();

  [[nodiscard]] std::size_t bytes_sent() const;
  [[nodiscard]] std::size_t bytes() const;

 private:
  enum class Stage { announcing, answering, carrying, done };

  struct Channel {
    bool sends = false;
    int rank = 0;
    Stage stage = Stage::announcing;
    std::uint64_t size = 0;
    std::uint64_t carried = 0;
    int accepted = 0;
    std::span<const std::byte> out;
    std::byte* in = nullptr;
  };

  [[nodiscard]] int tag(Stage stage) const {
    return 3 * static_cast<int>(topic_) + static_cast<int>(stage);
  }
  int advance_some(decltype(MPI_Waitsome)* complete, const char* name);
  void advance(std::size_t i, const MPI_Status& status);
  void answer(Channel& channel, MPI_Request& request);
  void carry(Channel& channel, MPI_Request& request);

  const Communicator& comm_;
  Topic topic_;
  Destination destination_;
  DeferredError deferred_;
  std::vector<Channel> channels_;  ///< The receivers', then the senders'.
  std::size_t receivers_ = 0;
  std::size_t unfinished_ = 0;
  std::size_t shaking_hands_ = 0;
  std::vector<MPI_Request> requests_;
  std::vector<MPI_Status> statuses_;
  std::vector<int> completed_;
  std::map<int, Bytes> kept_;
};

}  // namespace reactio::detail
