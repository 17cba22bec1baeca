// Adds up what the tasks found, in an order that no thread and no rank can change.
//
// Each top cell is an account: its locals and, for a patch, all its subtree's. A task sums in
// private and posts one statement to every account that it may have touched. An account takes its
// statements in the order of their tasks' turns; one that comes early is kept until its turn.
//
// Other ranks' statements come last, and most of the rest would wait for them. But order matters
// only among the terms of one sum. So each statement has two parts, which take their turns apart:
// for the sums that other ranks can reach, and for those that they cannot.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "interact/plan.hpp"
#include "support/bytes.hpp"

namespace reactio::detail {

/// A line of a statement: `length` reals to add to the owner's sums.
template <class Real>
struct StatementLine {
  std::uint64_t at;
  std::uint64_t length;
  const Real* values;
};

template <class Real>
class Ledger {
 public:
  using Statement = std::span<const StatementLine<Real>>;

  /// Statements for other ranks are appended to `outboxes`, which are by rank.
  Ledger(const Team& team, const TreeView<Real>& sinks, const Plan& plan,
         std::span<Bytes> outboxes);

  /// Any thread may post. The first `sheltered` lines are beyond the reach of other ranks.
  /// Returns by how many bytes the statements that wait have grown.
  std::ptrdiff_t post(Index account, Turn turn, Statement statement, std::size_t sheltered);

  /// Takes the sum of those for a whole task, as all threads would fight over a count of each.
  void count_kept(std::ptrdiff_t bytes);

  /// Asks for the accounts that are about to be posted to, which are mostly out of cache.
  void prefetch(std::span<const Index> accounts) const;

  /// Takes in another rank's outbox, which must live until `settle`.
  void receive(std::span<const std::byte> outbox);

  /// Adds the statements that are left. All must have come.
  void settle(const Team& team);

  [[nodiscard]] std::size_t peak_bytes() const {
    return static_cast<std::size_t>(peak_kept_.load());
  }

 private:
  struct Kept {
    bool arrived = false;
    std::span<const std::byte> statement;
    std::unique_ptr<std::byte[]> copy;  ///< Null for a statement that lies in a message.
  };
  struct Queue {
    std::span<const Turn> turns;
    std::size_t next = 0;
    Turn next_turn;  ///< turns[next], once one has been taken.
    std::vector<Kept> kept;
  };
  struct alignas(64) Account {
    Queue exposed;
    Queue sheltered;  ///< Has no turns unless another rank contributes.
    std::vector<Turn> own_turns;
    std::span<Real> to_clear;  ///< Zeroed with the first statement, while they are in cache.
    std::mutex mutex;
  };

  void open(Account& account, const Visits& visits);
  void send(int rank, Index account, Turn turn, Statement statement);
  std::ptrdiff_t enter(Account& account, Queue& queue, Turn turn, Statement statement);
  static std::size_t place_of(const Queue& queue, Turn turn);
  static Kept& keep(Queue& queue, std::size_t place);
  static void begin_turn(Account& account, Queue& queue);
  void add(const StatementLine<Real>& line);
  /// Adds up to `most` kept statements whose turn has come. Returns the bytes that this freed.
  std::ptrdiff_t catch_up(Account& account, Queue& queue, std::size_t most);

  TreeView<Real> sinks_;
  std::span<Bytes> outboxes_;
  std::vector<std::mutex> outbox_mutexes_;
  std::vector<Account> accounts_;
  std::vector<Account*> account_of_;  ///< By top cell; null if this rank keeps none.
  std::atomic<std::ptrdiff_t> kept_bytes_ = 0;
  std::atomic<std::ptrdiff_t> peak_kept_ = 0;
};

}  // namespace reactio::detail
