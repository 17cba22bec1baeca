// The long-range field in a periodic box: that of the far images, and of all well-separated pairs
// of top cells.
//
// In a nearly uniform box these pulls are far larger than their sum. So they get series of their
// own, in double precision and of a high order, straight from the bodies and back to them. A cell
// of order q has moments below degree q and locals up to it, which keeps every interaction mutual.
#pragma once

#include <span>
#include <vector>

#include "interact/dual_tree.hpp"
#include "periodic/box.hpp"
#include "periodic/far_images.hpp"
#include "periodic/harmonic_kernels.hpp"
#include "periodic/top_moments.hpp"
#include "support/team.hpp"

namespace reactio::detail {

/// A sink's top cell, and the well-separated top cells that act on it.
struct FarPairs {
  Index cell;
  std::vector<Displaced> partners;
};

/// The long-range field around one centre, ready for evaluation.
class LocalField {
 public:
  /// By field column, `max_leaf_size` values.
  using Values = std::array<double, 10 * max_leaf_size>;

  /// At up to `max_leaf_size` places. Their columns need room for a vector beyond the last.
  void evaluate(Columns places, Values& values) const;

 private:
  friend class LongRange;

  HarmonicKernels kernels_{};
  Origin origin_{};
  int degree_ = 0;
  std::size_t columns_ = 0;
  std::vector<double> coefficients_;
  double curvature_ = 0;  ///< psi has this times |x - centre|^2 besides its harmonic part.
};

class LongRange {
 public:
  struct Accuracy {
    int order;         ///< Of the pairs of top cells.
    double far_error;  ///< The far images' error, as a share of the pull of one at the reach.
  };

  struct PointValues {
    double psi;
    Vec3 pull;
  };

  explicit LongRange(Target target) : kernels_(select_harmonic_kernels(target)) {}

  /// Clears all series. The trees must outlive their use here.
  template <class Real>
  void start(const PeriodicBox& box, const DualTree<Real>& trees, Accuracy accuracy);

  /// Sums this rank's share of the sources' moments: from the bodies, or with each patch as a
  /// point.
  template <class Real>
  void sum_own_moments(const Team& team, const Forest<Real>& sources, bool as_points);
  /// For the ranks to share.
  [[nodiscard]] TopMoments& moments() { return sources_; }
  /// Once they have.
  void finish_moments(const Team& team);

  /// Symmetric to the bit, as two ranks may each apply it to one pair.
  template <class Real>
  [[nodiscard]] bool well_separated(const Node<Real>& a, const Node<Real>& b, Index image) const;

  /// Completes the locals of the top cells that this rank holds.
  void sum_locals(const Team& team, const Assignment& sinks, std::span<const FarPairs> pairs);

  /// After `sum_locals`, within a patch of the sinks. There are four or ten columns.
  [[nodiscard]] LocalField field_in(Index root, std::size_t columns) const;
  /// After `finish_moments`, on any rank: what the far images and these top cells give one body.
  [[nodiscard]] PointValues field_at(const Vec3& place, double softening,
                                     std::span<const Displaced> partners,
                                     Buffer<std::byte>& scratch) const;

  [[nodiscard]] const PeriodicBox& box() const { return box_; }
  [[nodiscard]] const std::vector<Vec3>& shifts() const { return shifts_; }
  /// Of all sources, after `finish_moments`.
  [[nodiscard]] double mass() const { return *sources_.parts(0); }
  [[nodiscard]] double force_floor() const { return box_.force_floor(mass()); }
  [[nodiscard]] std::size_t bytes() const;

 private:
  struct Expansion {
    Vec3 centre;
    double softening;  ///< The least.
    Harmonics series;
  };

  [[nodiscard]] int order_for(double ratio) const;
  [[nodiscard]] Vec3 scaled(const Vec3& r) const;
  /// With three periods, the mean density leaves psi = c sum m |x - y|^2. This is c.
  [[nodiscard]] double background() const;
  void add_background(const Vec3& centre, Harmonics& locals) const;
  void add_pairs(std::span<const Displaced> partners, Expansion& sink,
                 Buffer<std::byte>& scratch) const;
  [[nodiscard]] LocalField field_of(const Expansion& locals, std::size_t columns) const;

  HarmonicKernels kernels_;
  FarImages far_images_;

  PeriodicBox box_;
  Rules rules_;
  Accuracy accuracy_{};
  double scale_ = 0;             ///< Series take lengths in units of the box's diagonal.
  double least_separation_ = 0;  ///< Any closer, and they would leave the range of a double.
  std::vector<Vec3> shifts_;
  const TopTree* sink_top_ = nullptr;
  TopMoments sources_;
  std::vector<Expansion> sinks_;  ///< By top cell. Those that this rank holds have a series.
  Expansion far_{};               ///< The far images' locals, about the sources' root.
};

}  // namespace reactio::detail
