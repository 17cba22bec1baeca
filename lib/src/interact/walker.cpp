#include "interact/walker.hpp"

#include <algorithm>
#include <bit>

#include "kernels/calibration.hpp"

namespace reactio::detail {

template <class Real>
Interactions Walker<Real>::run(const DualTree<Real>& trees, const Task& task, Index part,
                               Ledger<Real>& ledger) {
  trees_ = &trees;
  sinks_ = {&trees.sinks.forest, true, false};
  sources_ = {&trees.sources.forest, trees.mode == Mode::mutual, true};
  counts_ = {};
  const Index root = trees.sinks.top.patches[task.patch].cell;
  const auto bodies = static_cast<std::size_t>(trees.sinks.forest.nodes[root].population);
  share_begin_ = bodies * part / task.parts;
  share_end_ = bodies * (part + 1) / task.parts;
  task_sums_.start(trees);
  handed_down_.clear();
  for (const Image& image : task.images) {
    shift_ = image.shift;
    wide_leaves_.clear();
    queue_.clear();
    append_all(queue_, image.partners);
    descend(root, 0, trees.mode != Mode::field && &image == task.images.data());
    split_wide_leaves();
  }
  task_sums_.post(task, part, ledger);
  return counts_;
}

template <class Real>
void Walker<Real>::descend(Index sink, std::size_t first_body, bool self) {
  const Forest<Real>& forest = *sinks_.forest;
  self = self && forest.nodes[sink].active();
  if (!self && (queue_.size() == 0 || trees_->mode == Mode::tree)) {
    return;
  }
  const bool is_own = share_begin_ <= first_body && first_body < share_end_;
  const auto end_body = first_body + static_cast<std::size_t>(forest.nodes[sink].population);
  if (!is_own && (forest.is_leaf(sink) || end_body <= share_begin_ || share_end_ <= first_body)) {
    return;
  }
  sort_partners(sink, is_own);
  if (is_own) {
    meet_far(sink);
  }
  if (forest.is_leaf(sink)) {
    if (lists_.open_sink.size() > 0) {
      split_leaf(sinks_, sink, sources_, lists_.open_sink.span());
    }
    const BodyMask wanted = wanted_bodies(sinks_, sink);
    if (self && wanted != all_of(forest.open(sink).count)) {
      meet_near(sinks_, sink, all_of(forest.open(sink).count), sources_, {}, true);
      self = false;
    }
    meet_near(sinks_, sink, wanted, sources_, lists_.near.span(), self);
    return;
  }
  if (!self && lists_.open_sink.size() == 0) {
    return;
  }

  const std::size_t base = handed_down_.size();
  append_all(handed_down_, lists_.open_sink.span());
  const Cell& cell = forest.open(sink);
  for (Index i = 0; i < cell.count; ++i) {
    queue_.clear();
    append_all(queue_, handed_down_.span().subspan(base));
    if (self) {
      append_range(queue_, cell.first, sources_.takes_results ? 0 : i);
      append_range(queue_, cell.first + i + 1, cell.count - i - 1);
    }
    const Index child = static_cast<Index>(cell.first) + i;
    descend(child, first_body, self);
    first_body += static_cast<std::size_t>(forest.nodes[child].population);
  }
  handed_down_.resize(base);
}

/// Empties the queue into the interaction lists, opening partners as needed.
template <class Real>
void Walker<Real>::sort_partners(Index sink, bool is_own) {
  const Forest<Real>& sources = *sources_.forest;
  const Node<Real> node = sinks_.forest->nodes[sink].moved_by(-shift_);
  lists_.clear();
  if (trees_->mode == Mode::tree) {
    append_all(lists_.open_sink, queue_.span());
    return;
  }
  while (queue_.size() > 0) {
    lists_.open_partner.clear();
    lists_.sort(trees_->rules(), trees_->kernels(), node, sources.nodes.data(), queue_.span(),
                {.graded = true, .mutual = sources_.takes_results});
    queue_.clear();
    for (const Index partner : lists_.open_partner.span()) {
      const Cell& cell = sources.open(partner);
      if (!sources.is_leaf(partner)) {
        append_range(queue_, cell.first, cell.count);
      } else if (node.is_leaf() && node.population < calibration::few_to_expand) {
        *lists_.near.extend(1) = partner;
      } else if (is_own) {
        wide_leaves_.emplace_back(partner, sink);
      }
    }
  }
}

template <class Real>
void Walker<Real>::meet_far(Index sink) {
  const Forest<Real>& forest = *sinks_.forest;
  const Node<Real> node = forest.nodes[sink].moved_by(-shift_);
  lists_.fill_lanes(trees_->kernels().lanes);
  for (std::size_t grade = 0; grade < grades; ++grade) {
    const std::span<const Index> partners = lists_.far[grade].span();
    if (partners.empty()) {
      continue;
    }
    Index own = 0;
    task_sums_.find_locals(grade, {&sink, 1}, &own);
    slots_.resize(partners.size());
    if (sources_.takes_results) {
      task_sums_.find_locals(grade, partners, slots_.data());
    }
    trees_->kernels().by_grade[grade].m2l(
        trees_->rules(), {node, forest.moments_of(sink), sums_at(own)}, sources_.forest->arrays(),
        partners, sources_.takes_results ? task_sums_.sums() : nullptr, slots_.data());
    counts_.cell_cell += partners.size();
  }
}

/// The chosen bodies of a leaf against whole other leaves, body by body.
template <class Real>
void Walker<Real>::meet_near(Role role, Index leaf, BodyMask chosen, Role partner_role,
                             std::span<const Index> partners, bool self) {
  if (partners.empty() && !self) {
    return;
  }
  // All slots first: handing one out may move the sums.
  const Index own = field_slot(role, leaf);
  slots_.resize(partners.size());
  if (partner_role.takes_results) {
    task_sums_.find_fields(partners, slots_.data());
  } else {
    std::fill_n(slots_.data(), partners.size(), 0);
  }
  runs_.resize(partners.size());
  std::uint64_t others = 0;
  for (std::size_t i = 0; i < partners.size(); ++i) {
    runs_[i] = partner_role.forest->run(partners[i], sums_at(slots_[i]));
    others += runs_[i].count;
  }
  trees_->kernels().p2p(trees_->rules(),
                        {role.forest->nodes[leaf], role.forest->run(leaf, sums_at(own)), chosen,
                         self, runs_, shift_of(partner_role)},
                        scratch_);
  const auto count = static_cast<std::uint64_t>(std::popcount(chosen));
  counts_.body_body +=
      count * others + (self ? count * (count - 1) / 2 * (sources_.takes_results ? 1 : 2) : 0);
}

/// Each wide leaf among the partners meets all its sinks at once, so that its near lists are long.
template <class Real>
void Walker<Real>::split_wide_leaves() {
  std::stable_sort(wide_leaves_.begin(), wide_leaves_.end(), [&](const auto& a, const auto& b) {
    return sources_.forest->precedes(a.first, b.first);
  });
  for (auto next = wide_leaves_.begin(); next != wide_leaves_.end();) {
    const Index leaf = next->first;
    queue_.clear();
    for (; next != wide_leaves_.end() && next->first == leaf; ++next) {
      *queue_.extend(1) = next->second;
    }
    split_leaf(sources_, leaf, sinks_, queue_.span());
  }
}

template <class Real>
void Walker<Real>::split_leaf(Role role, Index leaf, Role cell_role, std::span<const Index> cells) {
  SplitLeaf<Real> split{role.forest->nodes[leaf], role.forest->run(leaf, nullptr),
                        shift_of(cell_role)};
  splitter_.sort(trees_->rules(), trees_->kernels(), split, wanted_bodies(role, leaf),
                 *cell_role.forest, cell_role.takes_results, cells);

  const Index own = field_slot(role, leaf);
  for (std::size_t grade = 0; grade < grades; ++grade) {
    const auto& [far, choices] = splitter_.far[grade];
    if (far.size() == 0) {
      continue;
    }
    slots_.resize(far.size());
    if (cell_role.takes_results) {
      task_sums_.find_locals(grade, far.span(), slots_.data());
    }
    for (const BodyMask chosen : choices.span()) {
      counts_.cell_body += static_cast<std::uint64_t>(std::popcount(chosen));
    }
    split.bodies.field = sums_at(own);
    trees_->kernels().by_grade[grade].m2p_p2l(
        trees_->rules(), split, cell_role.forest->arrays(), far.span(), choices.data(),
        cell_role.takes_results ? task_sums_.sums() : nullptr, slots_.data());
  }

  splitter_.for_each_near_group([&](BodyMask chosen, std::span<const Index> leaves) {
    meet_near(role, leaf, chosen, cell_role, leaves, false);
  });
}

template class Walker<float>;
template class Walker<double>;

}  // namespace reactio::detail
