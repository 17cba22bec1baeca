// Series in solid harmonics, of any degree and in double precision.
//
// R_n^m = r^n P_n^m e^(im phi) / (n + m)! and I_n^m = (n - m)! P_n^m e^(im phi) / r^(n + 1), so
// that 1 / |x - y| = sum conj(R_n^m(y)) I_n^m(x). Moments are M_n^m = sum mass conj(R_n^m(y)), and
// locals give psi(x) = sum L_n^m conj(R_n^m(x)). As X_n^-m = (-1)^m conj(X_n^m), only m >= 0 is
// stored.
#pragma once

#include <complex>
#include <cstddef>
#include <vector>

#include "kernels/operands.hpp"

namespace reactio::detail {

using Complex = std::complex<double>;

inline double dot(const Vec3& a, const Vec3& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
inline Vec3 operator*(double s, const Vec3& r) { return {s * r[0], s * r[1], s * r[2]}; }

/// The factorials stay within the range of a double.
inline constexpr int max_harmonic_degree = 60;

class Harmonics {
 public:
  /// No terms at all.
  Harmonics() = default;
  explicit Harmonics(int degree) : degree_(degree), terms_(count(degree)) {}

  /// How many terms have at most this degree.
  static constexpr std::size_t count(int degree) {
    return static_cast<std::size_t>((degree + 1) * (degree + 2) / 2);
  }

  static Harmonics regular(const Vec3& r, int degree);
  static Harmonics irregular(const Vec3& r, int degree);

  [[nodiscard]] int degree() const { return degree_; }
  Complex& operator()(int n, int m) { return terms_[count(n - 1) + m]; }
  const Complex& operator()(int n, int m) const { return terms_[count(n - 1) + m]; }

  /// The real and imaginary parts in turn.
  [[nodiscard]] std::span<double> parts() {
    return {reinterpret_cast<double*>(terms_.data()), 2 * terms_.size()};
  }
  [[nodiscard]] std::span<const double> parts() const {
    return {reinterpret_cast<const double*>(terms_.data()), 2 * terms_.size()};
  }

  /// M2M: adds moments whose centre lies at `offset` from this one.
  void add_moments(const Harmonics& moments, const Vec3& offset);
  /// M2L: adds the locals that moments give through irregular harmonics, or through a sum of them.
  /// The degrees of a moment and a local sum to at most that of `transfer`.
  void add_field(const Harmonics& moments, const Harmonics& transfer);
  /// L2L: adds locals from whose centre this one lies at `offset`.
  void add_locals(const Harmonics& locals, const Vec3& offset);
  /// Adds the locals of psi = value + gradient . x.
  void add_linear(double value, const Vec3& gradient);

  /// Of locals: those of psi's derivative along an axis.
  [[nodiscard]] Harmonics derivative(std::size_t axis) const;
  /// Of locals: at their centre.
  [[nodiscard]] Vec3 gradient() const;
  /// Of moments: sum mass y.
  [[nodiscard]] Vec3 dipole() const;

 private:
  int degree_ = -1;
  std::vector<Complex> terms_;
};

}  // namespace reactio::detail
