// Finds the top tree from counts summed over the ranks, and each local body's patch.
//
// Each round counts the bodies of every crowded cell in bins some levels further down. How many
// levels a round takes depends on the layout; the tree does not, as it only ever asks how many
// bodies lie in a range of keys. So the first round may also take its bins from the last tree.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "domain/balance.hpp"
#include "domain/communicator.hpp"
#include "domain/input.hpp"
#include "support/team.hpp"
#include "tree/top_tree.hpp"

namespace reactio::detail {

class Census {
 public:
  /// Collective. No patch has more than `limit` bodies, unless they all coincide. `keys` is
  /// working space, one to a body.
  void take(const Communicator& comm, const Team& team, const Input& input, const Survey& survey,
            std::uint64_t limit, const WorkMap& last, std::span<Key> keys, TopTree& top);

  /// Local. Replaces each body's bin by its patch, and counts by slice of the team, then by patch.
  void label(const Team& team, std::size_t patches, std::vector<Index>& counts);

  /// By local body; free for other uses after `label`.
  [[nodiscard]] Buffer<Index>& labels() { return bins_; }

  [[nodiscard]] std::size_t bytes() const {
    return bytes_of(bins_, cell_of_bin_, slice_counts_, totals_);
  }

 private:
  struct Draft {
    std::uint64_t bodies = 0;
    Key first_key = 0;
    int levels_left = 0;  ///< In its bodies' present keys.
    bool rekeyed = false;
    int bits = 0;  ///< Its range of keys from the first has this many, in the root's frame.
    Index first_child = 0;
    Index children = 0;
    Index patch = 0;
  };

  /// A body in the cell goes to bin base + (key >> shift & mask).
  struct Route {
    Index base;
    Index mask;
    int shift;
  };

  /// The bins from `begin` to `end`, which hold 2^bits keys from `first_key` on.
  struct Stretch {
    std::size_t begin;
    std::size_t end;
    int bits;
    Key first_key;
  };

  void rekey(const Communicator& comm, const Team& team, const Input& input);
  std::size_t lay_out_bins(std::size_t budget);
  void count(const Team& team, const Input& input, const Frame* first_frame);
  void count_seeded(const Input& input, const Frame& frame, std::size_t begin, std::size_t end,
                    Index* counts);
  void refine();
  void divide(Index cell, const Stretch& stretch);
  Stretch* halve(const Stretch& stretch, int octant_bits, Stretch* pieces) const;
  void number(Index draft, Index cell, TopTree& top);

  [[nodiscard]] bool is_exhausted(Index cell) const { return drafts_[cell].levels_left == 0; }
  [[nodiscard]] std::uint64_t bodies_in(const Stretch& stretch) const {
    return totals_[stretch.end - 1] - (stretch.begin == 0 ? 0 : totals_[stretch.begin - 1]);
  }

  std::uint64_t limit_ = 0;
  int axes_ = 3;
  std::vector<Draft> drafts_;
  std::vector<Index> crowded_;
  std::vector<Route> routes_;  ///< By draft.
  std::vector<Key> seeded_;    ///< If this round's bins are from the last tree, their first keys.
  std::span<Key> keys_;
  Buffer<Index> bins_;
  Buffer<Index> cell_of_bin_;
  Buffer<Index> slice_counts_;
  Buffer<std::uint64_t> totals_;  ///< By bin, then cumulative.
};

}  // namespace reactio::detail
