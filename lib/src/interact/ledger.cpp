#include "interact/ledger.hpp"

#include <algorithm>
#include <utility>

namespace reactio::detail {
namespace {

/// Precedes each statement in an outbox.
struct Envelope {
  Index account;
  Turn turn;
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
Ledger<Real>::Ledger(const Team& team, const TreeView<Real>& sinks, const Plan& plan,
                     std::span<Bytes> outboxes)
    : sinks_(sinks),
      outboxes_(outboxes),
      outbox_mutexes_(outboxes.size()),
      accounts_(plan.contributors.size()),
      account_of_(sinks.top.cells.size()) {
  team.run(accounts_.size(),
           [&](std::size_t i, std::size_t) { open(accounts_[i], plan.contributors[i]); });
}

template <class Real>
void Ledger<Real>::open(Account& account, const Visits& visits) {
  const Assignment& work = sinks_.assignment;
  account.exposed.turns = visits.turns;
  const auto is_own = [&](Turn turn) { return work.executor[turn.patch()] == work.rank; };
  if (!std::ranges::all_of(visits.turns, is_own)) {
    std::ranges::copy_if(visits.turns, std::back_inserter(account.own_turns), is_own);
    account.sheltered.turns = account.own_turns;
  }
  if (const TopCell& cell = sinks_.top.cells[visits.cell]; cell.is_patch()) {
    const LocalPatch& patch = sinks_.forest.patches[cell.first_patch - work.begin()];
    account.to_clear = sinks_.forest.sums.span().subspan(patch.first_sum, patch.sums);
  }
  account_of_[visits.cell] = &account;
}

template <class Real>
std::ptrdiff_t Ledger<Real>::post(Index account_cell, Turn turn, Statement statement,
                                  std::size_t sheltered) {
  std::ptrdiff_t kept = 0;
  sinks_.assignment.for_each_holder(sinks_.top.cells[account_cell], [&](int rank) {
    if (rank != sinks_.assignment.rank) {
      send(rank, account_cell, turn, statement);
      return;
    }
    Account& account = *account_of_[account_cell];
    const std::scoped_lock lock(account.mutex);
    if (account.sheltered.turns.empty()) {
      kept += enter(account, account.exposed, turn, statement);
    } else {
      kept += enter(account, account.sheltered, turn, statement.first(sheltered));
      kept += enter(account, account.exposed, turn, statement.subspan(sheltered));
    }
  });
  return kept;
}

template <class Real>
void Ledger<Real>::count_kept(std::ptrdiff_t bytes) {
  peak_kept_ = std::max(peak_kept_.load(), kept_bytes_ += bytes);
}

template <class Real>
void Ledger<Real>::prefetch(std::span<const Index> accounts) const {
  for (const Index cell : accounts) {
    if (const Account* account = account_of_[cell]) {
      __builtin_prefetch(&account->mutex, 1);
      __builtin_prefetch(&account->sheltered);
      __builtin_prefetch(&account->exposed);
    }
  }
}

template <class Real>
void Ledger<Real>::send(int rank, Index account, Turn turn, Statement statement) {
  const Envelope envelope{account, turn, written_size(statement)};
  const std::scoped_lock lock(outbox_mutexes_[rank]);
  append(outboxes_[rank], &envelope);
  write(statement, outboxes_[rank].extend(envelope.bytes));
}

template <class Real>
std::ptrdiff_t Ledger<Real>::enter(Account& account, Queue& queue, Turn turn, Statement statement) {
  // Only a few, or the task that all have waited for would have to add everyone's statements.
  constexpr std::size_t few = 3;
  const std::ptrdiff_t freed = catch_up(account, queue, few);
  const std::size_t place = place_of(queue, turn);
  if (place == queue.next) {
    begin_turn(account, queue);
    for (const StatementLine<Real>& line : statement) {
      // The sums are mostly out of cache: ask for all of them before waiting for any.
      prefetch_range(&sinks_.forest.sums[line.at], line.length);
    }
    for (const StatementLine<Real>& line : statement) {
      add(line);
    }
    return -freed;
  }
  Kept& kept = keep(queue, place);
  if (const std::size_t bytes = written_size(statement); bytes > 0) {
    kept.copy = std::make_unique_for_overwrite<std::byte[]>(bytes);
    write(statement, kept.copy.get());
    kept.statement = {kept.copy.get(), bytes};
  }
  return std::ssize(kept.statement) - freed;
}

template <class Real>
void Ledger<Real>::receive(std::span<const std::byte> outbox) {
  for (Reader reader(outbox); !reader.done();) {
    const auto envelope = reader.read<Envelope>();
    Queue& queue = account_of_[envelope.account]->exposed;
    keep(queue, place_of(queue, envelope.turn)).statement = reader.take(envelope.bytes);
  }
}

template <class Real>
void Ledger<Real>::settle(const Team& team) {
  team.run(accounts_.size(), [&](std::size_t i, std::size_t) {
    for (Queue* queue : {&accounts_[i].exposed, &accounts_[i].sheltered}) {
      catch_up(accounts_[i], *queue, queue->turns.size());
      if (queue->next != queue->turns.size()) {
        throw Error(ErrorKind::internal, "a task's reactions never arrived");
      }
      queue->kept = std::vector<Kept>();
    }
  });
}

template <class Real>
std::size_t Ledger<Real>::place_of(const Queue& queue, Turn turn) {
  if (queue.next_turn == turn) {
    return queue.next;
  }
  const auto found = std::lower_bound(queue.turns.begin(), queue.turns.end(), turn);
  if (found == queue.turns.end() || *found != turn) {
    throw Error(ErrorKind::internal, "two ranks disagree on a task's partners");
  }
  return static_cast<std::size_t>(found - queue.turns.begin());
}

template <class Real>
typename Ledger<Real>::Kept& Ledger<Real>::keep(Queue& queue, std::size_t place) {
  queue.kept.resize(queue.turns.size());
  queue.kept[place].arrived = true;
  return queue.kept[place];
}

template <class Real>
void Ledger<Real>::begin_turn(Account& account, Queue& queue) {
  queue.next_turn = ++queue.next < queue.turns.size() ? queue.turns[queue.next] : Turn();
  std::ranges::fill(std::exchange(account.to_clear, {}), Real{0});
}

template <class Real>
void Ledger<Real>::add(const StatementLine<Real>& line) {
  sinks_.forest.kernels.add(line.values, line.length, &sinks_.forest.sums[line.at]);
}

template <class Real>
std::ptrdiff_t Ledger<Real>::catch_up(Account& account, Queue& queue, std::size_t most) {
  std::ptrdiff_t freed = 0;
  const std::size_t end = std::min(queue.next + most, queue.kept.size());
  while (queue.next < end && queue.kept[queue.next].arrived) {
    const Kept kept = std::move(queue.kept[queue.next]);
    begin_turn(account, queue);
    for (Reader reader(kept.statement); !reader.done();) {
      const auto head = reader.read<LineHead>();
      const std::byte* values = reader.take(head.length * sizeof(Real)).data();
      add({head.at, head.length, reinterpret_cast<const Real*>(values)});
    }
    freed += kept.copy ? std::ssize(kept.statement) : 0;
  }
  return freed;
}

template class Ledger<float>;
template class Ledger<double>;

}  // namespace reactio::detail
