#include "engine/scheduler.hpp"

#include <algorithm>
#include <numeric>
#include <optional>

#include "domain/balance.hpp"
#include "interact/boundary.hpp"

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
          std::size_t senders, Journal& journal) {
  for (std::size_t i = 0; !journal.trouble && i < receivers.size(); ++i) {
    exchange.load(i, outboxes[receivers[i]].span());
  }
  exchange.start(senders);
  journal.bytes_sent += exchange.bytes_sent();
}

}  // namespace

template <class Real>
void Scheduler<Real>::interact(const Settings& settings, const Scene<Real>& scene,
                               Journal& journal) {
  const Team& team = context_.team;
  Trouble& trouble = journal.trouble;
  Plan plan;
  std::optional<Ledger<Real>> ledger;
  std::vector<const Task*> inner;
  std::vector<const Task*> crossing;
  std::vector<const Task*> bulk;
  std::vector<Interactions> counts;
  trouble.attempt([&] {
    drop_boundaries(scene.sources);
    plan = make_plan(team, scene);
    tidy(outboxes_, plan, context_.comm.size());
    ledger.emplace(scene.sinks, plan, outboxes_);
    for (const Task& task : plan.tasks) {
      (task.crosses_ranks ? crossing : inner).push_back(&task);
    }
    bulk.resize(plan.tasks.size());
    walkers_.resize(team.size());
    counts.assign(team.size(), {});
    journal.patches = scene.sinks.top.patches;
    journal.task_work.assign(journal.patches.size(), 0);
  });
  journal.charge(&Phases::interact);
  trouble.attempt([&] {
    pack_boundaries(team, scene, plan, outboxes_);
    boundaries_.inherit_memory(reactions_);
    boundaries_.prepare(plan.borrowers, plan.lenders.size());
    reactions_.prepare(plan.creditors, plan.debtors.size());
  });
  context_.comm.agree(trouble);

  // Runs tasks until `proceed` says to stop, and removes them from the list.
  const auto run = [&](std::span<const Task* const>& tasks, const auto& proceed) {
    journal.charge(&Phases::exchange);
    trouble.attempt([&] {
      const auto task = [&](std::size_t i, std::size_t thread) {
        const Interactions done = walkers_[thread].run(scene, *tasks[i], *ledger);
        counts[thread] += done;
        journal.task_work[tasks[i]->patch] =
            settings.work_of(done) + tasks[i]->accounts.size() * work_per_account;
      };
      tasks = tasks.subspan(team.run_while(tasks.size(), task, proceed));
    });
    journal.charge(&Phases::interact);
  };
  std::span<const Task* const> inner_left = inner;

  send(boundaries_, outboxes_, plan.borrowers, plan.lenders.size(), journal);
  boundaries_.wait_for_handshakes();
  std::atomic<bool> arrived = boundaries_.poll();
  run(inner_left, [&](std::size_t thread) {
    return !(thread == 0 ? arrived = boundaries_.poll() : arrived.load());
  });
  boundaries_.wait();
  trouble.attempt([&] { graft_boundaries(team, messages_of(boundaries_), scene.sources.forest); });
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
  send(reactions_, outboxes_, plan.creditors, plan.debtors.size(), journal);
  run(inner_left, [&](std::size_t thread) {
    if (thread == 0) {
      reactions_.poll();
    }
    return true;
  });
  reactions_.wait();

  trouble.attempt([&] {
    for (const std::span<const std::byte> outbox : messages_of(reactions_)) {
      ledger->receive(outbox);
    }
    ledger->settle(team);
  });
  journal.interactions = plan.top_interactions;
  for (const Interactions& done : counts) {
    journal.interactions += done;
  }
  journal.work += settings.work_of(plan.top_interactions) +
                  std::reduce(journal.task_work.begin(), journal.task_work.end());
  journal.passing_bytes = ledger->peak_bytes();
  journal.charge(&Phases::exchange);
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
