#include <algorithm>
#include <optional>
#include <vector>

#include "engine/direct.hpp"
#include "periodic/ewald.hpp"

namespace reactio::detail {
namespace {

/// In tree order.
void list_bodies(const Forest<double>& forest, Index leaf, std::vector<PointMass>& bodies) {
  const BodyRun<double> run = forest.run(leaf, nullptr);
  for (std::size_t i = 0; i < run.count; ++i) {
    const auto column = [&](std::size_t c) { return run.columns[c * run.count + i]; };
    bodies.push_back({{column(0), column(1), column(2)},
                      column(3),
                      forest.rules.softening_varies ? column(4) : forest.rules.softening});
  }
}

struct Sink {
  PointMass body;
  Index leaf;
  std::size_t in_leaf;
  std::size_t in_patch;
  PointField field{};
};

std::vector<Sink> list_sinks(const Forest<double>& forest) {
  std::vector<Sink> sinks;
  for (const LocalPatch& patch : forest.patches) {
    std::vector<PointMass> bodies;
    forest.for_each_leaf(patch.root, [&](Index leaf) {
      const std::size_t first = bodies.size();
      list_bodies(forest, leaf, bodies);
      for (std::size_t i = first; forest.nodes[leaf].active() && i < bodies.size(); ++i) {
        sinks.push_back({bodies[i], leaf, i - first, i});
      }
    });
  }
  return sinks;
}

}  // namespace

void sum_in_box(const Context& context, const PeriodicBox& box, const DualTree<double>& trees,
                CallLog& log) {
  Forest<double>& forest = trees.sinks.forest;
  const std::vector<TopPatch>& patches = trees.sources.top.patches;
  std::optional<EwaldSum> ewald;
  std::vector<Sink> sinks;
  std::vector<PointMass> sources;
  log.deferred.attempt([&] {
    ewald.emplace(box, trees.rules().kernel);
    sinks = list_sinks(forest);
    sources.reserve(std::ranges::max(patches, {}, &TopPatch::bodies).bodies);
  });
  context.comm.agree(log.deferred);

  for (std::size_t p = 0; p < patches.size(); ++p) {
    const Index root = patches[p].cell;
    const int owner = trees.sources.assignment.owner[p];
    sources.clear();
    if (owner == context.comm.rank()) {
      trees.sources.forest.for_each_leaf(
          root, [&](Index leaf) { list_bodies(trees.sources.forest, leaf, sources); });
      log.bytes_sent += context.comm.size() > 1 ? sources.size() * sizeof(PointMass) : 0;
    }
    std::array count{sources.size()};
    context.comm.broadcast(std::as_writable_bytes(std::span(count)), owner);
    sources.resize(count[0]);
    context.comm.broadcast(std::as_writable_bytes(std::span(sources)), owner);
    log.charge(&Phases::exchange);
    log.deferred.attempt([&] {
      ewald->absorb(context.team, sources);
      context.team.run(sinks.size(), [&](std::size_t i, std::size_t) {
        Sink& sink = sinks[i];
        const bool own = trees.mode != Mode::field && forest.cells[sink.leaf].account == root;
        ewald->add_pairs(sink.body, sources, own ? &sources[sink.in_patch] : nullptr, sink.field);
      });
    });
    log.interactions.body_body += sinks.size() * sources.size();
    log.charge(&Phases::interact);
  }

  log.deferred.attempt([&] {
    std::fill_n(forest.sums.data(), forest.sums.size(), 0.0);
    context.team.run(sinks.size(), [&](std::size_t i, std::size_t) {
      Sink& sink = sinks[i];
      ewald->add_waves(sink.body.position, sink.field);
      const Cell& cell = forest.cells[sink.leaf];
      for (std::size_t c = 0; c < forest.rules.field_columns(); ++c) {
        forest.sums[cell.field_at + c * forest.kernels.field_stride(cell.count) + sink.in_leaf] =
            sink.field[c];
      }
    });
  });
  log.work += log.interactions.body_body;
  log.charge(&Phases::interact);
}

}  // namespace reactio::detail
