#include "engine/scheduler.hpp"

#include <algorithm>
#include <numeric>
#include <optional>

#include "domain/balance.hpp"
#include "interact/essential_tree.hpp"
#include "interact/task_size.hpp"

namespace reactio::detail {
namespace {

/// One part of a task.
struct Piece {
  const Task* task;
  Index part;
  double size;
  Interactions done{};
};

template <class Real>
std::vector<Piece> pieces_of(const Plan& plan, const TreeView<Real>& sinks) {
  std::vector<Piece> pieces;
  for (const Task& task : plan.tasks) {
    for (Index part = 0; part < task.parts; ++part) {
      pieces.push_back({&task, part, expected_size(sinks, task.patch) / task.parts});
    }
  }
  return pieces;
}

/// So that the threads finish together. Only the end is reordered, as the statements of a piece
/// that starts before its turn must be kept.
void end_with_the_shortest(std::span<Piece*> pieces, std::size_t threads) {
  constexpr double largest_to_a_thread = 1.5;
  double largest = 0;
  for (const Piece* piece : pieces) {
    largest = std::max(largest, piece->size);
  }
  auto tail = pieces.end();
  double room = largest_to_a_thread * largest * static_cast<double>(threads - 1);
  while (room > 0 && tail != pieces.begin()) {
    room -= (*--tail)->size;
  }
  std::ranges::sort(tail, pieces.end(), std::greater(), &Piece::size);
}

std::vector<std::span<const std::byte>> messages_of(Exchange& exchange) {
  std::vector<std::span<const std::byte>> messages;
  for (const auto& [rank, message] : exchange.received()) {
    messages.push_back(message.span());
  }
  return messages;
}

/// Empties the outboxes, and frees those that the plan does not need.
void tidy(std::vector<Bytes>& outboxes, const Plan& plan, int ranks) {
  std::vector<Bytes> needed(static_cast<std::size_t>(ranks));
  outboxes.resize(needed.size());
  for (const auto* peers : {&plan.borrowers, &plan.creditors}) {
    for (const int rank : *peers) {
      if (outboxes[rank].bytes() > 0) {
        std::swap(needed[rank], outboxes[rank]);
        needed[rank].clear();
      }
    }
  }
  outboxes = std::move(needed);
}

void send(Exchange& exchange, std::span<const Bytes> outboxes, std::span<const int> receivers,
          std::size_t senders, CallLog& log) {
  for (std::size_t i = 0; !log.deferred && i < receivers.size(); ++i) {
    exchange.load(i, outboxes[receivers[i]].span());
  }
  exchange.start(senders);
  log.bytes_sent += exchange.bytes_sent();
}

}  // namespace

template <class Real>
void Scheduler<Real>::interact(const Settings& settings, const DualTree<Real>& trees,
                               CallLog& log) {
  const Team& team = context_.team;
  DeferredError& deferred = log.deferred;
  Plan plan;
  std::optional<Ledger<Real>> ledger;
  std::vector<Piece> pieces;
  std::vector<Piece*> inner;
  std::vector<Piece*> crossing;
  std::vector<Piece*> bulk;
  deferred.attempt([&] {
    drop_boundaries(trees.sources);
    plan = make_plan(team, trees, count_parts(trees.sinks, settings.least_part));
    tidy(outboxes_, plan, context_.comm.size());
    ledger.emplace(team, trees.sinks, plan, outboxes_);
    pieces = pieces_of(plan, trees.sinks);
    for (Piece& piece : pieces) {
      (piece.task->crosses_ranks ? crossing : inner).push_back(&piece);
    }
    bulk.resize(pieces.size());
    walkers_.resize(team);
    log.patches = trees.sinks.top.patches;
    log.task_work.assign(log.patches.size(), 0);
  });
  log.charge(&Phases::interact);
  deferred.attempt([&] {
    pack_boundaries(team, trees, plan, outboxes_);
    boundaries_.inherit_memory(reactions_);
    boundaries_.prepare(plan.borrowers, plan.lenders.size());
    reactions_.prepare(plan.creditors, plan.debtors.size());
  });
  context_.comm.agree(deferred);

  // Runs tasks until `proceed` says to stop, and removes them from the list.
  const auto run = [&](std::span<Piece* const>& tasks, const auto& proceed) {
    log.charge(&Phases::exchange);
    deferred.attempt([&] {
      const auto task = [&](std::size_t i, std::size_t thread) {
        tasks[i]->done = walkers_[thread].run(trees, *tasks[i]->task, tasks[i]->part, *ledger);
      };
      tasks = tasks.subspan(team.run_while(tasks.size(), task, proceed));
    });
    log.charge(&Phases::interact);
  };
  std::span<Piece* const> inner_left = inner;

  send(boundaries_, outboxes_, plan.borrowers, plan.lenders.size(), log);
  boundaries_.wait_for_handshakes();
  std::atomic<bool> arrived = boundaries_.poll();
  run(inner_left, [&](std::size_t thread) {
    return !(thread == 0 ? arrived = boundaries_.poll() : arrived.load());
  });
  boundaries_.wait();
  deferred.attempt([&] { graft_boundaries(team, messages_of(boundaries_), trees.sources.forest); });
  reactions_.inherit_memory(boundaries_);
  for (Bytes& outbox : outboxes_) {
    outbox.clear();
  }

  // Tasks run in order, so that few statements wait for their turn. A few inner ones are kept
  // for the time that the reactions take.
  const std::size_t kept =
      plan.creditors.empty() && plan.debtors.empty() ? 0 : (inner_left.size() + 7) / 8;
  const auto bulk_end =
      std::merge(crossing.begin(), crossing.end(), inner_left.begin(),
                 inner_left.end() - static_cast<std::ptrdiff_t>(kept), bulk.begin());
  end_with_the_shortest({bulk.begin(), bulk_end}, team.size());
  std::span<Piece* const> bulk_left(bulk.begin(), bulk_end);
  inner_left = inner_left.last(kept);
  run(bulk_left, [](std::size_t) { return true; });
  send(reactions_, outboxes_, plan.creditors, plan.debtors.size(), log);
  run(inner_left, [&](std::size_t thread) {
    if (thread == 0) {
      reactions_.poll();
    }
    return true;
  });
  reactions_.wait();

  deferred.attempt([&] {
    for (const std::span<const std::byte> outbox : messages_of(reactions_)) {
      ledger->receive(outbox);
    }
    ledger->settle(team);
  });
  log.interactions = plan.top_interactions;
  for (const auto& [task, part, size, done] : pieces) {
    log.interactions += done;
    log.task_work[task->patch] += settings.work_of(done) + task->accounts.size() * work_per_account;
  }
  log.work += settings.work_of(plan.top_interactions) +
              std::reduce(log.task_work.begin(), log.task_work.end());
  log.passing_bytes = ledger->peak_bytes();
  deferred.attempt([&] { release(team, plan); });
  log.charge(&Phases::exchange);
}

template <class Real>
std::size_t Scheduler<Real>::bytes() const {
  std::size_t total = bytes_of(boundaries_, reactions_, walkers_);
  for (const Bytes& outbox : outboxes_) {
    total += outbox.bytes();
  }
  return total;
}

template class Scheduler<float>;
template class Scheduler<double>;

}  // namespace reactio::detail
