#include "interact/walker.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

namespace reactio::detail {
namespace {

/// Below this many bodies, summing them costs less than a vector of expansions.
constexpr std::size_t few_bodies = 8;

void append_range(Buffer<Index>& list, std::size_t first, std::size_t count) {
  // A fixed length needs no loop; a buffer has room beyond its end.
  Index* end = list.extend(count);
  for (Index i = 0; i < max_children; ++i) {
    end[i] = static_cast<Index>(first) + i;
  }
}

void append_all(Buffer<Index>& list, std::span<const Index> more) {
  std::copy(more.begin(), more.end(), list.extend(more.size()));
}

}  // namespace

template <class Real>
Interactions Walker<Real>::run(const Scene<Real>& scene, const Task& task, Ledger<Real>& ledger) {
  scene_ = &scene;
  sinks_ = {&scene.sinks.forest, true};
  sources_ = {&scene.sources.forest, scene.mode == Mode::mutual};
  counts_ = {};
  tally_.start(scene.sinks.forest, scene.sinks.top.cells.size());
  handed_down_.clear();
  queue_.clear();
  append_all(queue_, task.partners);
  descend(scene.sinks.top.patches[task.patch].cell, scene.mode != Mode::field);
  tally_.post(task, ledger);
  return counts_;
}

template <class Real>
void Walker<Real>::descend(Index sink, bool self) {
  const Forest<Real>& forest = *sinks_.forest;
  self = self && forest.nodes[sink].active();
  if (!self && (queue_.size() == 0 || scene_->mode == Mode::tree)) {
    return;
  }
  sort_partners(sink);
  meet_far(sink);
  if (forest.is_leaf(sink)) {
    for (const Index partner : sorter_.open_sink.span()) {
      meet_bodies(sinks_, sink, all_of(forest.open(sink).count), sources_, partner);
    }
    meet_near(sink, self);
    return;
  }
  if (!self && sorter_.open_sink.size() == 0) {
    return;
  }

  const std::size_t base = handed_down_.size();
  append_all(handed_down_, sorter_.open_sink.span());
  const Cell& cell = forest.open(sink);
  for (Index i = 0; i < cell.count; ++i) {
    queue_.clear();
    append_all(queue_, handed_down_.span().subspan(base));
    if (self) {
      append_range(queue_, cell.first, scene_->mode == Mode::tree ? i : 0);
      append_range(queue_, cell.first + i + 1, cell.count - i - 1);
    }
    descend(static_cast<Index>(cell.first) + i, self);
  }
  handed_down_.resize(base);
}

/// Empties the queue into the sorter's lists, opening partners as needed.
template <class Real>
void Walker<Real>::sort_partners(Index sink) {
  const Forest<Real>& sources = *sources_.forest;
  const Node<Real>& node = sinks_.forest->nodes[sink];
  sorter_.clear();
  if (scene_->mode == Mode::tree) {
    append_all(sorter_.open_sink, queue_.span());
    return;
  }
  while (queue_.size() > 0) {
    sorter_.open_partner.clear();
    sorter_.sort(scene_->rules(), scene_->kernels(), node, sources.nodes.data(), queue_.span());
    queue_.clear();
    for (const Index partner : sorter_.open_partner.span()) {
      const Cell& cell = sources.open(partner);
      if (!sources.is_leaf(partner)) {
        append_range(queue_, cell.first, cell.count);
      } else if (node.is_leaf > 0 && node.population < few_bodies) {
        *sorter_.near.extend(1) = partner;
      } else {
        meet_bodies(sources_, partner, all_of(cell.count), sinks_, sink);
      }
    }
  }
}

template <class Real>
void Walker<Real>::meet_far(Index sink) {
  const std::span<const Index> partners = sorter_.far.span();
  if (partners.empty()) {
    return;
  }
  const Index own = tally_.locals(sink);
  slots_.resize(partners.size());
  for (std::size_t i = 0; sources_.takes_results && i < partners.size(); ++i) {
    slots_[i] = tally_.locals(partners[i]);
  }
  const Forest<Real>& forest = *sinks_.forest;
  scene_->kernels().expansions.cell_cell(
      scene_->rules(), {forest.nodes[sink], forest.moments_of(sink), sums_at(own)},
      sources_.forest->arrays(), partners, sources_.takes_results ? tally_.sums() : nullptr,
      slots_.data());
  counts_.cell_cell += partners.size();
}

template <class Real>
void Walker<Real>::meet_near(Index leaf, bool self) {
  const std::span<const Index> partners = sorter_.near.span();
  if (partners.empty() && !self) {
    return;
  }
  // All slots first: handing one out may move the sums.
  const Index own = tally_.field(leaf);
  slots_.resize(partners.size());
  for (std::size_t i = 0; i < partners.size(); ++i) {
    slots_[i] = field_slot(sources_, partners[i]);
  }
  runs_.resize(partners.size());
  for (std::size_t i = 0; i < partners.size(); ++i) {
    runs_[i] = sources_.forest->run(partners[i], sums_at(slots_[i]));
  }
  const BodyRun<Real> sinks = sinks_.forest->run(leaf, sums_at(own));
  sum_pairs(sinks_.forest->nodes[leaf], sinks, all_of(sinks.count), self);
}

/// The chosen bodies of a leaf against a cell, which is opened for those that are too close.
template <class Real>
void Walker<Real>::meet_bodies(Role leaf_role, Index leaf, BodyMask chosen, Role cell_role,
                               Index cell) {
  const Node<Real>& leaf_node = leaf_role.forest->nodes[leaf];
  const Node<Real>& cell_node = cell_role.forest->nodes[cell];
  if (!leaf_node.active() && !cell_node.active()) {
    return;
  }
  const Index field = field_slot(leaf_role, leaf);
  const BodyMask far = scene_->kernels().far_bodies(scene_->rules(), cell_node, cell_role.takes_results,
                                                    leaf_node, leaf_role.forest->run(leaf, nullptr), chosen);
  if (far != 0) {
    const Index locals = cell_role.takes_results ? tally_.locals(cell) : 0;
    scene_->kernels().expansions.cell_bodies(
        scene_->rules(), {cell_node, cell_role.forest->moments_of(cell), sums_at(locals)}, leaf_node,
        leaf_role.forest->run(leaf, sums_at(field)), far);
    counts_.cell_body += static_cast<std::uint64_t>(std::popcount(far));
  }
  const BodyMask close = chosen ^ far;
  if (close == 0) {
    return;
  }
  const Cell& opened = cell_role.forest->open(cell);
  if (cell_node.is_leaf == 0) {
    for (Index i = 0; i < opened.count; ++i) {
      meet_bodies(leaf_role, leaf, close, cell_role, static_cast<Index>(opened.first) + i);
    }
  } else if (scene_->mode == Mode::tree && close == all_of(leaf_role.forest->cells[leaf].count)) {
    *sorter_.near.extend(1) = cell;
  } else {
    const Index partner_field = field_slot(cell_role, cell);
    runs_.assign(1, cell_role.forest->run(cell, sums_at(partner_field)));
    sum_pairs(cell_node, leaf_role.forest->run(leaf, sums_at(field)), close, false);
  }
}

/// The chosen sinks against `runs_`. One side or the other lies within `around`.
template <class Real>
void Walker<Real>::sum_pairs(const Node<Real>& around, BodyRun<Real> sinks, BodyMask chosen,
                             bool self) {
  scene_->kernels().body_body(scene_->rules(),
                              {around.centre(), around.radius, sinks, chosen, self, runs_}, scratch_);
  const auto count = static_cast<std::uint64_t>(std::popcount(chosen));
  for (const BodyRun<Real>& run : runs_) {
    counts_.body_body += count * run.count;
  }
  if (self) {
    counts_.body_body += count * (count - 1) / (sources_.takes_results ? 2 : 1);
  }
}

template class Walker<float>;
template class Walker<double>;

}  // namespace reactio::detail
