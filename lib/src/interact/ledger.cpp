#include "interact/ledger.hpp"

#include <algorithm>

namespace reactio::detail {
namespace {

/// Precedes each statement in an outbox.
struct Envelope {
  Index account;
  Index task;
  std::uint64_t bytes;
};

/// A statement that must wait or travel is written out: this, then the values, line by line.
struct LineHead {
  std::uint64_t at;
  std::uint64_t length;
};

template <class Real>
std::size_t written_size(std::span<const StatementLine<Real>> statement) {
  std::size_t bytes = 0;
  for (const StatementLine<Real>& line : statement) {
    bytes += sizeof(LineHead) + line.length * sizeof(Real);
  }
  return bytes;
}

template <class Real>
void write(std::span<const StatementLine<Real>> statement, std::byte* to) {
  for (const StatementLine<Real>& line : statement) {
    const LineHead head{line.at, line.length};
    std::memcpy(to, &head, sizeof head);
    std::memcpy(to + sizeof head, line.values, line.length * sizeof(Real));
    to += sizeof head + line.length * sizeof(Real);
  }
}

}  // namespace

template <class Real>
Ledger<Real>::Ledger(const Party<Real>& sinks, const Plan& plan, std::vector<Bytes>& outboxes)
    : sinks_(sinks),
      creditors_(plan.creditors),
      outboxes_(outboxes),
      outbox_mutexes_(plan.creditors.size()),
      account_of_(sinks.top.cells.size()) {
  outboxes_.resize(creditors_.size());
  for (Bytes& outbox : outboxes_) {
    outbox.clear();
  }
  for (const Visits& visits : plan.contributors) {
    Account& account = accounts_.emplace_back();
    account.tasks = visits.patches;
    const TopCell& cell = sinks.top.cells[visits.cell];
    if (cell.is_patch()) {
      const LocalPatch& patch = sinks.forest.patches[cell.first_patch - sinks.assignment.begin()];
      account.subtree_sums = sinks.forest.sums.span().subspan(patch.first_sum, patch.sums);
    }
    account_of_[visits.cell] = &account;
  }
}

template <class Real>
void Ledger<Real>::post(Index account_cell, Index task, Statement statement) {
  sinks_.assignment.for_each_holder(sinks_.top.cells[account_cell], [&](int rank) {
    if (rank != sinks_.assignment.rank) {
      const auto box = static_cast<std::size_t>(
          std::lower_bound(creditors_.begin(), creditors_.end(), rank) - creditors_.begin());
      const Envelope envelope{account_cell, task, written_size(statement)};
      const std::scoped_lock lock(outbox_mutexes_[box]);
      append(outboxes_[box], &envelope);
      write(statement, outboxes_[box].extend(envelope.bytes));
      return;
    }
    Account& account = *account_of_[account_cell];
    const std::scoped_lock lock(account.mutex);
    const std::size_t turn = turn_of(account, task);
    if (turn == account.next) {
      begin_turn(account);
      for (const StatementLine<Real>& line : statement) {
        // The sums are mostly out of cache: ask for all of them before waiting for any.
        for (std::size_t i = 0; i < line.length; i += 64 / sizeof(Real)) {
          __builtin_prefetch(&sinks_.forest.sums[line.at + i], 1);
        }
      }
      for (const StatementLine<Real>& line : statement) {
        add(line);
      }
      catch_up(account);
    } else {
      Kept& kept = keep(account, turn);
      const std::size_t bytes = written_size(statement);
      kept.copy = std::make_unique_for_overwrite<std::byte[]>(bytes);
      write(statement, kept.copy.get());
      kept.statement = {kept.copy.get(), bytes};
      peak_kept_ = std::max(peak_kept_.load(), kept_bytes_ += bytes);
    }
  });
}

template <class Real>
void Ledger<Real>::receive(std::span<const std::byte> outbox) {
  for (Reader reader(outbox); !reader.done();) {
    const auto envelope = reader.read<Envelope>();
    Account& account = *account_of_[envelope.account];
    keep(account, turn_of(account, envelope.task)).statement = reader.take(envelope.bytes);
  }
}

template <class Real>
void Ledger<Real>::settle(const Team& team) {
  team.run(accounts_.size(), [&](std::size_t i, std::size_t) {
    catch_up(accounts_[i]);
    if (accounts_[i].next != accounts_[i].tasks.size()) {
      throw Error(ErrorKind::internal, "a task's reactions never arrived");
    }
  });
}

template <class Real>
std::size_t Ledger<Real>::turn_of(const Account& account, Index task) const {
  if (account.next < account.tasks.size() && account.tasks[account.next] == task) {
    return account.next;
  }
  const auto found = std::lower_bound(account.tasks.begin(), account.tasks.end(), task);
  if (found == account.tasks.end() || *found != task) {
    throw Error(ErrorKind::internal, "two ranks disagree on a task's partners");
  }
  return static_cast<std::size_t>(found - account.tasks.begin());
}

template <class Real>
typename Ledger<Real>::Kept& Ledger<Real>::keep(Account& account, std::size_t turn) {
  account.kept.resize(account.tasks.size());
  account.kept[turn].arrived = true;
  return account.kept[turn];
}

template <class Real>
void Ledger<Real>::begin_turn(Account& account) {
  if (account.next++ == 0) {
    std::fill(account.subtree_sums.begin(), account.subtree_sums.end(), Real{0});
  }
}

template <class Real>
void Ledger<Real>::add(const StatementLine<Real>& line) {
  sinks_.forest.kernels.add(line.values, line.length, &sinks_.forest.sums[line.at]);
}

template <class Real>
void Ledger<Real>::catch_up(Account& account) {
  while (account.next < account.kept.size() && account.kept[account.next].arrived) {
    const Kept kept = std::move(account.kept[account.next]);
    begin_turn(account);
    for (Reader reader(kept.statement); !reader.done();) {
      const auto head = reader.read<LineHead>();
      const std::byte* values = reader.take(head.length * sizeof(Real)).data();
      add({head.at, head.length, reinterpret_cast<const Real*>(values)});
    }
    kept_bytes_ -= kept.copy ? kept.statement.size() : 0;
  }
}

template class Ledger<float>;
template class Ledger<double>;

}  // namespace reactio::detail
