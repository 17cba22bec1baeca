// Ewald sums, body by body, for `direct` and `check`. They share no formula with the fast path.
#pragma once

#include <array>
#include <complex>
#include <span>
#include <vector>

#include "periodic/box.hpp"
#include "support/team.hpp"

namespace reactio::detail {

struct PointMass {
  Vec3 position;
  double mass;
  double softening;  ///< As a scale h.
};

/// psi, its gradient, and its second derivatives xx, xy, xz, yy, yz and zz.
using PointField = std::array<double, 10>;

/// The field is the sum of `add_pairs` over all sources, and of `add_waves`.
class EwaldSum {
 public:
  EwaldSum(const PeriodicBox& box, Kernel kernel);

  /// `self` is the source that is the sink, or null.
  void add_pairs(const PointMass& sink, std::span<const PointMass> sources, const PointMass* self,
                 PointField& field) const;

  /// Adds sources to the amplitudes of the waves.
  void absorb(const Team& team, std::span<const PointMass> sources);
  /// The part of the field that depends only on those amplitudes.
  void add_waves(const Vec3& position, PointField& field) const;

 private:
  /// The waves of a box with three periods that differ only in k_z, from -most to most.
  struct Row {
    int i, j, most;
    std::size_t first;
  };
  using Phases = std::vector<std::complex<double>>;

  void list_waves();
  [[nodiscard]] std::array<Phases, 3> phases_at(const Vec3& position) const;
  void add_screened(const Vec3& r, double h, bool self, double mass, PointField& field) const;
  void add_slab(const Vec3& r, double mass, PointField& field) const;
  void add_column(const Vec3& r, double mass, PointField& field) const;

  PeriodicBox box_;
  Kernel kernel_;
  int axes_;
  double alpha_;
  double cutoff_;
  double reach_;
  std::vector<Vec3> shifts_;
  Vec3 wave_unit_{};
  std::array<int, 3> most_waves_{};
  std::vector<Vec3> slab_waves_;
  std::vector<Row> rows_;
  std::vector<double> weights_;
  std::vector<std::complex<double>> amplitudes_;
  double mass_ = 0;
  double constant_ = 0;  ///< In psi, per unit of mass.
};

}  // namespace reactio::detail
