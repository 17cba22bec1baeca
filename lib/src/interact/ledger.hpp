// Adds up what the tasks found, in an order that no thread and no rank can change.
//
// Each top cell is an account: its locals and, for a patch, all its subtree's. A task sums in
// private and posts one statement to every account that it may have touched. An account takes its
// statements in the order of their tasks' patches; one that comes early is kept until its turn.
#pragma once

#include <atomic>
#include <cstdint>
#include <deque>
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

  /// Statements for other ranks are gathered in `outboxes`, one for each of the plan's creditors.
  Ledger(const Party<Real>& sinks, const Plan& plan, std::vector<Bytes>& outboxes);

  /// Any thread may post.
  void post(Index account, Index task, Statement statement);

  /// Takes in another rank's outbox, which must live until `settle`.
  void receive(std::span<const std::byte> outbox);

  /// Adds the statements that are left. All must have come.
  void settle(const Team& team);

  [[nodiscard]] std::size_t peak_bytes() const { return peak_kept_; }

 private:
  struct Kept {
    bool arrived = false;
    std::span<const std::byte> statement;
    std::unique_ptr<std::byte[]> copy;  ///< Null for a statement that lies in a message.
  };
  struct Account {
    std::span<const Index> tasks;
    std::span<Real> subtree_sums;  ///< Zeroed with the first statement, while they are in cache.
    std::size_t next = 0;
    std::vector<Kept> kept;
    std::mutex mutex;
  };

  std::size_t turn_of(const Account& account, Index task) const;
  Kept& keep(Account& account, std::size_t turn);
  void begin_turn(Account& account);
  void add(const StatementLine<Real>& line);
  void catch_up(Account& account);

  Party<Real> sinks_;
  std::span<const int> creditors_;
  std::vector<Bytes>& outboxes_;
  std::vector<std::mutex> outbox_mutexes_;
  std::deque<Account> accounts_;
  std::vector<Account*> account_of_;  ///< By top cell; null if this rank keeps none.
  std::atomic<std::size_t> kept_bytes_ = 0;
  std::atomic<std::size_t> peak_kept_ = 0;
};

}  // namespace reactio::detail
