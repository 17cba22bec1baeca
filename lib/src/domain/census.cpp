#include "domain/census.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "domain/seed_bins.hpp"

namespace reactio::detail {
namespace {

constexpr int key_bits = 63;
constexpr int most_bits_a_round = 18;
constexpr std::size_t max_bins = std::size_t{1} << most_bits_a_round;

}  // namespace

void Census::take(const Communicator& comm, const Team& team, const Input& input,
                  const Survey& survey, std::uint64_t limit, const WorkMap& last,
                  std::span<Key> keys, TopTree& top) {
  keys_ = keys;
  limit_ = limit;
  axes_ = input.format.axes();
  Bounds<4> bounds = survey.bounds;
  if (!input.format.has_softening) {
    bounds.low[3] = bounds.high[3] = 0;
  }
  top.frame = Frame(bounds, axes_, key_bits);
  // More bins mean fewer passes over the bodies, but more to sum and to send. Each thread has all.
  const std::uint64_t cores = static_cast<std::uint64_t>(comm.size()) * survey.most_threads;
  const std::size_t budget = std::min<std::uint64_t>(survey.bodies / cores / 3, max_bins);

  // Between two sums there is one stretch of local work, unless keys run out.
  const auto count_or_finish = [&](const Frame* first_frame) {
    if (crowded_.empty()) {
      top.cells.assign(1, {});
      top.patches.clear();
      number(0, 0, top);
    } else {
      totals_.reset(lay_out_bins(budget));
      count(team, input, first_frame);
    }
  };
  comm.together([&] {
    bins_.reset(input.count());
    drafts_.assign(1, {survey.bodies, 0, top.frame.levels(), false});
    crowded_.assign(1, 0);
    const std::span<const TopPatch> earlier = last.patches_in(top.frame);
    seeded_ = earlier.empty() ? std::vector<Key>() : seed_bins(top.frame, earlier, limit);
    count_or_finish(&top.frame);
  });
  while (!crowded_.empty()) {
    comm.sum(totals_.span());
    bool keys_ran_out = false;
    comm.together([&] {
      refine();
      keys_ran_out = std::any_of(crowded_.begin(), crowded_.end(),
                                 [&](Index cell) { return is_exhausted(cell); });
      if (!keys_ran_out) {
        count_or_finish(nullptr);
      }
    });
    if (keys_ran_out) {
      rekey(comm, team, input);
      comm.together([&] { count_or_finish(nullptr); });
    }
  }
}

/// Gives new keys, in a frame of their own, to the bodies of crowded cells whose keys ran out.
void Census::rekey(const Communicator& comm, const Team& team, const Input& input) {
  const auto exhausted = [&](Index cell) { return is_exhausted(cell); };
  std::vector<Index> cells;
  std::vector<Index> slot_of;
  std::vector<double> extremes;
  const auto for_each_body = [&](const auto& visit) {
    team.sweep(bins_.size(), [&](std::size_t slice, std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) {
        const Index slot = slot_of[cell_of_bin_[bins_[i]]];
        if (slot < cells.size()) {
          visit(slice, slot, i);
        }
      }
    });
  };
  comm.together([&] {
    std::copy_if(crowded_.begin(), crowded_.end(), std::back_inserter(cells), exhausted);
    slot_of.assign(drafts_.size(), ~Index{0});
    for (Index slot = 0; slot < cells.size(); ++slot) {
      slot_of[cells[slot]] = slot;
    }
    std::vector bounds(team.slices(bins_.size()), std::vector<Bounds<4>>(cells.size()));
    for_each_body([&](std::size_t slice, Index slot, std::size_t i) {
      bounds[slice][slot].include(input.place(i));
    });
    extremes.resize(cells.size() * extremes_per_bounds);
    for (std::size_t slot = 0; slot < cells.size(); ++slot) {
      for (const auto& slice : bounds) {
        bounds[0][slot].include(slice[slot]);
      }
      write_extremes(bounds[0][slot], &extremes[slot * extremes_per_bounds]);
    }
  });
  comm.max(extremes);
  comm.together([&] {
    std::vector<Frame> frames;
    for (std::size_t slot = 0; slot < cells.size(); ++slot) {
      const Bounds<4> bounds = read_extremes(&extremes[slot * extremes_per_bounds]);
      frames.emplace_back(bounds, axes_, key_bits);
      if (bounds.extent() > Frame::least_extent) {
        drafts_[cells[slot]].levels_left = frames.back().levels();
        drafts_[cells[slot]].rekeyed = true;
      }
    }
    for_each_body([&](std::size_t, Index slot, std::size_t i) {
      keys_[i] = frames[slot].key(input.place(i));
    });
    std::erase_if(crowded_, exhausted);
  });
}

/// Returns the number of bins to sum. Each settled cell has one more after those.
std::size_t Census::lay_out_bins(std::size_t budget) {
  routes_.assign(drafts_.size(), {});
  if (!seeded_.empty()) {
    routes_[0].mask = static_cast<Index>(seeded_.size() - 1);
    return seeded_.size();
  }
  std::size_t bins = 0;
  for (const Index cell : crowded_) {
    const Draft& draft = drafts_[cell];
    const std::uint64_t wanted = std::max(draft.bodies / limit_, budget / crowded_.size() >> axes_);
    const int most = std::min(draft.levels_left, most_bits_a_round / axes_);
    int levels = 1;
    while (levels < most && std::uint64_t{1} << (levels * axes_) <= wanted) {
      ++levels;
    }
    const Index size = Index{1} << (levels * axes_);
    routes_[cell] = {static_cast<Index>(bins), size - 1, (draft.levels_left - levels) * axes_};
    bins += size;
  }
  for (std::size_t cell = 0; cell < drafts_.size(); ++cell) {
    if (routes_[cell].mask == 0) {
      routes_[cell].base = static_cast<Index>(bins + cell);
    }
  }
  return bins;
}

/// The first round also makes the keys.
void Census::count(const Team& team, const Input& input, const Frame* first_frame) {
  const std::size_t slices = team.slices(bins_.size());
  const std::size_t stride = round_up(totals_.size() + drafts_.size(), 16);
  slice_counts_.reset(slices * stride);
  team.sweep(bins_.size(), [&](std::size_t slice, std::size_t begin, std::size_t end) {
    Index* counts = &slice_counts_[slice * stride];
    std::fill_n(counts, stride, 0);
    Key* keys = keys_.data();
    Index* bins = bins_.data();
    const Route* routes = routes_.data();
    const Index* cell_of_bin = cell_of_bin_.data();
    if (!seeded_.empty()) {
      count_seeded(input, *first_frame, begin, end, counts);
      return;
    }
    if (first_frame != nullptr) {
      const int shift = routes[0].shift;
      input.for_each_key(*first_frame, begin, end, [&](std::size_t i, Key key) {
        keys[i] = key;
        ++counts[bins[i] = static_cast<Index>(key >> shift)];
      });
      return;
    }
    for (std::size_t i = begin; i < end; ++i) {
      const Route route = routes[cell_of_bin[bins[i]]];
      ++counts[bins[i] = route.base + (static_cast<Index>(keys[i] >> route.shift) & route.mask)];
    }
  });
  const std::size_t bins = totals_.size();
  team.run(slices, [&](std::size_t part, std::size_t) {
    const std::size_t begin = bins * part / slices;
    const std::size_t end = bins * (part + 1) / slices;
    std::copy(&slice_counts_[begin], &slice_counts_[end], &totals_[begin]);
    for (std::size_t slice = 1; slice < slices; ++slice) {
      for (std::size_t bin = begin; bin < end; ++bin) {
        totals_[bin] += slice_counts_[slice * stride + bin];
      }
    }
  });
}

void Census::count_seeded(const Input& input, const Frame& frame, std::size_t begin,
                          std::size_t end, Index* counts) {
  Key* keys = keys_.data();
  Key least = ~Key{0};
  Key most = 0;
  input.for_each_key(frame, begin, end, [&](std::size_t i, Key key) {
    keys[i] = key;
    least = std::min(least, key);
    most = std::max(most, key);
  });
  // The bodies of a host that has adopted the partition lie in a few bins.
  const Index first = find_bin(seeded_, std::min(least, most));
  const auto within = std::span(seeded_).first(find_bin(seeded_, most) + 1).subspan(first);
  Index* bins = bins_.data();
  constexpr std::size_t batch = 8;
  std::size_t i = begin;
  while (i + batch <= end) {
    for (const Index bin : find_bins<batch>(within, keys + i)) {
      ++counts[bins[i++] = first + bin];
    }
  }
  for (; i < end; ++i) {
    ++counts[bins[i] = first + find_bin(within, keys[i])];
  }
}

void Census::refine() {
  std::partial_sum(totals_.data(), totals_.data() + totals_.size(), totals_.data());
  cell_of_bin_.reset(totals_.size() + drafts_.size());
  std::iota(&cell_of_bin_[totals_.size()], cell_of_bin_.data() + cell_of_bin_.size(), Index{0});
  for (const Index cell : std::exchange(crowded_, {})) {
    const Route route = routes_[cell];
    divide(cell, {route.base, std::size_t{route.base} + route.mask + 1,
                  drafts_[cell].levels_left * axes_, drafts_[cell].first_key});
  }
  seeded_.clear();
}

/// Makes the subtree of a cell whose bodies lie in this stretch.
void Census::divide(Index cell, const Stretch& stretch) {
  Draft& draft = drafts_[cell];
  draft.first_key = draft.rekeyed ? draft.first_key : stretch.first_key;
  draft.bits = draft.rekeyed ? 0 : stretch.bits;
  if (draft.bodies <= limit_ || stretch.end - stretch.begin == 1) {
    std::fill(cell_of_bin_.data() + stretch.begin, cell_of_bin_.data() + stretch.end, cell);
    if (draft.bodies > limit_) {
      draft.levels_left = stretch.bits / axes_;
      crowded_.push_back(cell);
    }
    return;
  }
  std::array<Stretch, max_children> room;
  const std::span pieces(room.data(), halve(stretch, stretch.bits - axes_, room.data()));
  if (pieces.size() == 1) {  // A lone child takes its parent's place.
    divide(cell, pieces[0]);
    return;
  }
  const Draft parent = draft;
  const auto first = draft.first_child = static_cast<Index>(drafts_.size());
  draft.children = static_cast<Index>(pieces.size());
  for (const Stretch& piece : pieces) {
    drafts_.push_back({bodies_in(piece), parent.first_key, 0, parent.rekeyed});
  }
  for (Index i = 0; i < pieces.size(); ++i) {
    divide(first + i, pieces[i]);
  }
}

/// Cuts a cell into octants, but leaves small neighbouring ones together. Returns the end of the
/// pieces.
Census::Stretch* Census::halve(const Stretch& stretch, int octant_bits, Stretch* pieces) const {
  const std::uint64_t bodies = bodies_in(stretch);
  if (bodies > limit_ && stretch.bits > octant_bits) {
    const auto [begin, end, bits, first_key] = stretch;
    const Key middle_key = first_key + (Key{1} << (bits - 1));
    const std::size_t middle = seeded_.empty()
                                   ? (begin + end) / 2
                                   : begin + find_bin({&seeded_[begin], end - begin}, middle_key);
    pieces = halve({begin, middle, bits - 1, first_key}, octant_bits, pieces);
    return halve({middle, end, bits - 1, middle_key}, octant_bits, pieces);
  }
  if (bodies > 0) {
    *pieces++ = stretch;
  }
  return pieces;
}

/// Numbers cells depth first, so that the rounds leave no trace.
void Census::number(Index draft_index, Index cell, TopTree& top) {
  Draft& draft = drafts_[draft_index];
  const auto first_child = static_cast<Index>(top.cells.size());
  draft.patch = static_cast<Index>(top.patches.size());
  if (draft.children == 0) {
    top.patches.push_back({cell, draft.bodies, draft.first_key, draft.bits});
  }
  top.cells.resize(first_child + draft.children, {cell});
  for (Index i = 0; i < draft.children; ++i) {
    number(draft.first_child + i, first_child + i, top);
  }
  top.cells[cell] = {top.cells[cell].parent, first_child, draft.children, draft.patch,
                     static_cast<Index>(top.patches.size()) - draft.patch};
}

void Census::label(const Team& team, std::size_t patches, std::vector<Index>& counts) {
  counts.assign(team.slices(bins_.size()) * patches, 0);
  std::vector<Index> patch_of(drafts_.size());
  std::transform(drafts_.begin(), drafts_.end(), patch_of.begin(),
                 [](const Draft& draft) { return draft.patch; });
  team.sweep(bins_.size(), [&](std::size_t slice, std::size_t begin, std::size_t end) {
    Index* bins = bins_.data();
    const Index* cell_of_bin = cell_of_bin_.data();
    Index* slice_counts = &counts[slice * patches];
    for (std::size_t i = begin; i < end; ++i) {
      ++slice_counts[bins[i] = patch_of[cell_of_bin[bins[i]]]];
    }
  });
}

}  // namespace reactio::detail
