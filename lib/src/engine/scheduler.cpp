#include "engine/scheduler.hpp"

#include <algorithm>
#include <numeric>
#include <optional>

#include "domain/balance.hpp"
#include "interact/essential_tree.hpp"

namespace reactio::detail {
namespace {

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
  std::vector<const Task*> inner;
  std::vector<const Task*> crossing;
  std::vector<const Task*> bulk;
  std::vector<Interactions> counts;
  deferred.attempt([&] {
    drop_boundaries(trees.sources);
    plan = make_plan(team, trees);
    tidy(outboxes_, plan, context_.comm.size());
    ledger.emplace(trees.sinks, plan, outboxes_);
    for (const Task& task : plan.tasks) {
      (task.crosses_ranks ? crossing : inner).push_back(&task);
    }
    bulk.resize(plan.tasks.size());
    walkers_.resize(team.size());
    counts.assign(team.size(), {});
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
  const auto run = [&](std::span<const Task* const>& tasks, const auto& proceed) {
    log.charge(&Phases::exchange);
    deferred.attempt([&] {
      const auto task = [&](std::size_t i, std::size_t thread) {
        const Interactions done = walkers_[thread].run(trees, *tasks[i], *ledger);
        counts[thread] += done;
        log.task_work[tasks[i]->patch] =
            settings.work_of(done) + tasks[i]->accounts.size() * work_per_account;
      };
      tasks = tasks.subspan(team.run_while(tasks.size(), task, proceed));
    });
    log.charge(&Phases::interact);
  };
  std::span<const Task* const> inner_left = inner;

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
  std::span<const Task* const> bulk_left(bulk.begin(), bulk_end);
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
  for (const Interactions& done : counts) {
    log.interactions += done;
  }
  log.work += settings.work_of(plan.top_interactions) +
              std::reduce(log.task_work.begin(), log.task_work.end());
  log.passing_bytes = ledger->peak_bytes();
  log.charge(&Phases::exchange);
}

template <class Real>
std::size_t Scheduler<Real>::bytes() const {
  std::size_t total = bytes_of(boundaries_, reactions_);
  const auto add = [&](const auto& holders) {
    for (const auto& holder : holders) {
      total += holder.bytes();
    }
  };
  add(walkers_);
  add(outboxes_);
  return total;
}

template class Scheduler<float>;
template class Scheduler<double>;

}  // namespace reactio::detail
