#include "interact/ledger.hpp"

#include <algorithm>
#include <utility>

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
Ledger<Real>::Ledger(const TreeView<Real>& sinks, const Plan& plan, std::span<Bytes> outboxes)
    : sinks_(sinks),
      outboxes_(outboxes),
      outbox_mutexes_(outboxes.size()),
      account_of_(sinks.top.cells.size()) {
  for (const Visits& visits : plan.contributors) {
    Account& account = accounts_.emplace_back();
    account.exposed.tasks = visits.patches;
    const auto is_own = [&](Index task) {
      return sinks.assignment.executor[task] == sinks.assignment.rank;
    };
    if (!std::ranges::all_of(visits.patches, is_own)) {
      std::ranges::copy_if(visits.patches, std::back_inserter(account.own_tasks), is_own);
      account.sheltered.tasks = account.own_tasks;
    }
    const TopCell& cell = sinks.top.cells[visits.cell];
    if (cell.is_patch()) {
      const LocalPatch& patch = sinks.forest.patches[cell.first_patch - sinks.assignment.begin()];
      account.to_clear = sinks.forest.sums.span().subspan(patch.first_sum, patch.sums);
    }
    account_of_[visits.cell] = &account;
  }
}

template <class Real>
void Ledger<Real>::post(Index account_cell, Index task, Statement statement,
                        std::size_t sheltered) {
  sinks_.assignment.for_each_holder(sinks_.top.cells[account_cell], [&](int rank) {
    if (rank != sinks_.assignment.rank) {
      send(rank, account_cell, task, statement);
      return;
    }
    Account& account = *account_of_[account_cell];
    const std::scoped_lock lock(account.mutex);
    if (account.sheltered.tasks.empty()) {
      enter(account, account.exposed, task, statement);
    } else {
      enter(account, account.sheltered, task, statement.first(sheltered));
      enter(account, account.exposed, task, statement.subspan(sheltered));
    }
  });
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
void Ledger<Real>::send(int rank, Index account, Index task, Statement statement) {
  const Envelope envelope{account, task, written_size(statement)};
  const std::scoped_lock lock(outbox_mutexes_[rank]);
  append(outboxes_[rank], &envelope);
  write(statement, outboxes_[rank].extend(envelope.bytes));
}

template <class Real>
void Ledger<Real>::enter(Account& account, Queue& queue, Index task, Statement statement) {
  const std::size_t turn = turn_of(queue, task);
  if (turn == queue.next) {
    begin_turn(account, queue);
    for (const StatementLine<Real>& line : statement) {
      // The sums are mostly out of cache: ask for all of them before waiting for any.
      for (std::size_t i = 0; i < line.length; i += 64 / sizeof(Real)) {
        __builtin_prefetch(&sinks_.forest.sums[line.at + i], 1);
      }
    }
    for (const StatementLine<Real>& line : statement) {
      add(line);
    }
    catch_up(account, queue);
    return;
  }
  Kept& kept = keep(queue, turn);
  if (const std::size_t bytes = written_size(statement); bytes > 0) {
    kept.copy = std::make_unique_for_overwrite<std::byte[]>(bytes);
    write(statement, kept.copy.get());
    kept.statement = {kept.copy.get(), bytes};
    peak_kept_ = std::max(peak_kept_.load(), kept_bytes_ += bytes);
  }
}

template <class Real>
void Ledger<Real>::receive(std::span<const std::byte> outbox) {
  for (Reader reader(outbox); !reader.done();) {
    const auto envelope = reader.read<Envelope>();
    Queue& queue = account_of_[envelope.account]->exposed;
    keep(queue, turn_of(queue, envelope.task)).statement = reader.take(envelope.bytes);
  }
}

template <class Real>
void Ledger<Real>::settle(const Team& team) {
  team.run(accounts_.size(), [&](std::size_t i, std::size_t) {
    for (Queue* queue : {&accounts_[i].exposed, &accounts_[i].sheltered}) {
      catch_up(accounts_[i], *queue);
      if (queue->next != queue->tasks.size()) {
        throw Error(ErrorKind::internal, "a task's reactions never arrived");
      }
    }
  });
}

template <class Real>
std::size_t Ledger<Real>::turn_of(const Queue& queue, Index task) {
  if (queue.next_task == task) {
    return queue.next;
  }
  const auto found = std::lower_bound(queue.tasks.begin(), queue.tasks.end(), task);
  if (found == queue.tasks.end() || *found != task) {
    throw Error(ErrorKind::internal, "two ranks disagree on a task's partners");
  }
  return static_cast<std::size_t>(found - queue.tasks.begin());
}

template <class Real>
typename Ledger<Real>::Kept& Ledger<Real>::keep(Queue& queue, std::size_t turn) {
  queue.kept.resize(queue.tasks.size());
  queue.kept[turn].arrived = true;
  return queue.kept[turn];
}

template <class Real>
void Ledger<Real>::begin_turn(Account& account, Queue& queue) {
  queue.next_task = ++queue.next < queue.tasks.size() ? queue.tasks[queue.next] : no_task;
  std::ranges::fill(std::exchange(account.to_clear, {}), Real{0});
}

template <class Real>
void Ledger<Real>::add(const StatementLine<Real>& line) {
  sinks_.forest.kernels.add(line.values, line.length, &sinks_.forest.sums[line.at]);
}

template <class Real>
void Ledger<Real>::catch_up(Account& account, Queue& queue) {
  while (queue.next < queue.kept.size() && queue.kept[queue.next].arrived) {
    const Kept kept = std::move(queue.kept[queue.next]);
    begin_turn(account, queue);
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
