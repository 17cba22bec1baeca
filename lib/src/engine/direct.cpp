#include "engine/direct.hpp"

#include <algorithm>
#include <bit>
#include <vector>

namespace reactio::detail {
namespace {

/// A patch travels as its leaves, each a count and its columns, and then a zero.
void pack(const Forest<double>& forest, Index root, double* message) {
  forest.for_each_leaf(root, [&](Index leaf) {
    const BodyRun<double> run = forest.run(leaf, nullptr);
    *message++ = static_cast<double>(run.count);
    message = std::copy_n(run.columns, run.count * forest.rules.body_columns(), message);
  });
  *message = 0;
}

std::vector<BodyRun<double>> unpack(const double* message, std::size_t columns) {
  std::vector<BodyRun<double>> runs;
  while (*message > 0) {
    runs.push_back({message + 1, nullptr, static_cast<std::size_t>(*message)});
    message += 1 + runs.back().count * columns;
  }
  return runs;
}

struct Workspace {
  std::vector<BodyRun<double>> partners;
  Buffer<std::byte> scratch;
  std::uint64_t pairs = 0;
};

}  // namespace

void sum_directly(const Context& context, const DualTree<double>& trees, CallLog& log) {
  struct Sink {
    Index leaf;
    std::size_t number;  ///< Within its patch.
  };
  Forest<double>& forest = trees.sinks.forest;
  const std::size_t columns = trees.rules().body_columns();
  const auto length_of = [&](const TopPatch& patch) { return patch.bodies * (columns + 1) + 1; };
  std::vector<Sink> sinks;
  PerThread<Workspace> workspaces;
  Buffer<double> message;
  log.deferred.attempt([&] {
    std::fill_n(forest.sums.data(), forest.sums.size(), 0.0);
    for (const LocalPatch& patch : forest.patches) {
      std::size_t number = 0;
      forest.for_each_leaf(patch.root, [&](Index leaf) { sinks.push_back({leaf, number++}); });
    }
    std::erase_if(sinks, [&](const Sink& sink) { return !forest.nodes[sink.leaf].active(); });
    workspaces.resize(context.team);
    for (const TopPatch& patch : trees.sources.top.patches) {
      message.resize(std::max(message.size(), length_of(patch)));
    }
  });
  context.comm.agree(log.deferred);

  for (std::size_t p = 0; p < trees.sources.top.patches.size(); ++p) {
    const TopPatch& patch = trees.sources.top.patches[p];
    const int owner = trees.sources.assignment.owner[p];
    const auto bytes = std::as_writable_bytes(message.span().first(length_of(patch)));
    if (owner == context.comm.rank()) {
      pack(trees.sources.forest, patch.cell, message.data());
      log.bytes_sent += context.comm.size() > 1 ? bytes.size() : 0;
    }
    context.comm.broadcast(bytes, owner);
    log.charge(&Phases::exchange);
    log.deferred.attempt([&] {
      const std::vector<BodyRun<double>> runs = unpack(message.data(), columns);
      context.team.run(sinks.size(), [&](std::size_t i, std::size_t thread) {
        Workspace& workspace = workspaces[thread];
        const Cell& cell = forest.cells[sinks[i].leaf];
        const bool self = trees.mode != Mode::field && cell.account == patch.cell;
        workspace.partners = runs;
        if (self) {
          workspace.partners.erase(workspace.partners.begin() +
                                   static_cast<std::ptrdiff_t>(sinks[i].number));
        }
        const BodyRun<double> own = forest.run(sinks[i].leaf, &forest.sums[cell.field_at]);
        const BodyMask active = forest.active_bodies[sinks[i].leaf];
        const auto sum = [&](BodyMask chosen, bool with_itself,
                             std::span<const BodyRun<double>> partners) {
          trees.kernels().p2p(trees.rules(), {Node<double>{}, own, chosen, with_itself, partners},
                              workspace.scratch);
        };
        const bool all_active = active == all_of(own.count);
        if (self && !all_active) {  // Inactive neighbours still act.
          sum(all_of(own.count), true, {});
        }
        sum(active, self && all_active, workspace.partners);
        std::uint64_t partners = self ? own.count - 1 : 0;
        for (const BodyRun<double>& run : workspace.partners) {
          partners += run.count;
        }
        workspace.pairs += partners * static_cast<std::uint64_t>(std::popcount(active));
      });
    });
    log.charge(&Phases::interact);
  }
  workspaces.for_each(
      [&](const Workspace& workspace) { log.interactions.body_body += workspace.pairs; });
  log.work += log.interactions.body_body;
}

}  // namespace reactio::detail
