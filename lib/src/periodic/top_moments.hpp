// The long-range moments of all top cells, in one array that the ranks fill together.
//
// A cell whose patches have one owner is that rank's to sum, and the array has each rank's cells
// side by side. The cells that span ranks come last. They are few, and every rank sums them once
// the rest have been shared. A cell's sum is the same whoever makes it.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "periodic/harmonics.hpp"
#include "support/team.hpp"
#include "tree/top_tree.hpp"

namespace reactio::detail {

class TopMoments {
 public:
  struct Shape {
    Vec3 centre;
    double softening;  ///< The least.
    int degree;
  };

  /// Sets a patch's moments, which come as zeros, and returns its `second_moment`.
  using ExpandPatch = std::function<double(Index root, Harmonics& moments)>;

  /// `shapes` is by top cell. Offsets are multiplied by `scale`. The tree must outlive its use
  /// here.
  void lay_out(const TopTree& top, const Assignment& assignment, std::vector<Shape> shapes,
               double scale);

  /// Between these two sums, rank r's numbers start at `starts()[r]` and must go to all.
  void sum_own_cells(const Team& team, const ExpandPatch& expand);
  [[nodiscard]] double* numbers() { return numbers_.data(); }
  [[nodiscard]] std::span<const int> starts() const { return starts_; }
  [[nodiscard]] std::span<const int> counts() const { return counts_; }
  void sum_spanning_cells(const Team& team);

  [[nodiscard]] const Shape& shape(Index cell) const { return shapes_[cell]; }
  /// As `Harmonics::parts`. The first is the mass.
  [[nodiscard]] const double* parts(Index cell) const { return &numbers_[at_[cell] + 1]; }
  [[nodiscard]] Harmonics series(Index cell) const;
  /// sum m |x - centre|^2, scaled.
  [[nodiscard]] double second_moment(Index cell) const { return numbers_[at_[cell]]; }

  [[nodiscard]] std::size_t bytes() const {
    return numbers_.bytes() + shapes_.size() * (sizeof(Shape) + sizeof(std::size_t));
  }

 private:
  /// The number of ranks, for a cell that spans several.
  [[nodiscard]] std::size_t maker_of(Index cell) const;
  void sum_children(Index cell);
  void store(Index cell, double second_moment, const Harmonics& moments);

  const TopTree* top_ = nullptr;
  const Assignment* assignment_ = nullptr;
  double scale_ = 0;
  std::vector<Shape> shapes_;
  std::vector<std::size_t> at_;  ///< By cell: its second moment, which its series follows.
  std::vector<int> starts_;
  std::vector<int> counts_;
  Buffer<double> numbers_;
};

}  // namespace reactio::detail
