#include "periodic/harmonics.hpp"

#include <algorithm>
#include <cmath>

namespace reactio::detail {
namespace {

/// Without the standard product's care for infinities.
Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

/// A series with its terms of negative m.
class Unfolded {
 public:
  explicit Unfolded(const Harmonics& series, bool conjugate = false)
      : degree_(series.degree()), terms_(static_cast<std::size_t>((degree_ + 1) * (degree_ + 1))) {
    for (int n = 0; n <= degree_; ++n) {
      for (int m = 0; m <= n; ++m) {
        const Complex term = conjugate ? std::conj(series(n, m)) : series(n, m);
        terms_[n * (n + 1) - m] = m % 2 == 0 ? std::conj(term) : -std::conj(term);
        terms_[n * (n + 1) + m] = term;
      }
    }
  }

  [[nodiscard]] int degree() const { return degree_; }
  Complex operator()(int n, int m) const { return terms_[n * (n + 1) + m]; }

 private:
  int degree_;
  std::vector<Complex> terms_;
};

/// out_k^l += sign^k sum a_n^m b_(n+k)^(m+l).
void correlate(const Unfolded& a, const Unfolded& b, double sign, Harmonics& out) {
  for (int k = 0; k <= std::min(out.degree(), b.degree()); ++k) {
    for (int l = 0; l <= k; ++l) {
      Complex sum;
      for (int n = std::min(a.degree(), b.degree() - k); n >= 0; --n) {
        for (int m = -n; m <= n; ++m) {
          sum += times(a(n, m), b(n + k, m + l));
        }
      }
      out(k, l) += k % 2 == 0 ? sum : sign * sum;
    }
  }
}

}  // namespace

Harmonics Harmonics::regular(const Vec3& r, int degree) {
  const double r2 = r[0] * r[0] + r[1] * r[1] + r[2] * r[2];
  Harmonics h(degree);
  for (int m = 0; m <= degree; ++m) {
    h(m, m) = m == 0 ? 1 : times(h(m - 1, m - 1), {r[0], r[1]}) / (-2.0 * m);
    for (int n = m + 1; n <= degree; ++n) {
      const Complex before = n > m + 1 ? h(n - 2, m) : 0;
      h(n, m) = ((2 * n - 1) * r[2] * h(n - 1, m) - r2 * before) * (1.0 / (n * n - m * m));
    }
  }
  return h;
}

Harmonics Harmonics::irregular(const Vec3& r, int degree) {
  const double inverse2 = 1 / (r[0] * r[0] + r[1] * r[1] + r[2] * r[2]);
  Harmonics h(degree);
  for (int m = 0; m <= degree; ++m) {
    h(m, m) = m == 0 ? std::sqrt(inverse2)
                     : times(h(m - 1, m - 1), {r[0], r[1]}) * ((1 - 2 * m) * inverse2);
    for (int n = m + 1; n <= degree; ++n) {
      const Complex before = n > m + 1 ? h(n - 2, m) : 0;
      const double weight = (n - 1) * (n - 1) - m * m;
      h(n, m) = ((2 * n - 1) * r[2] * h(n - 1, m) - weight * before) * inverse2;
    }
  }
  return h;
}

void Harmonics::add_moments(const Harmonics& moments, const Vec3& offset) {
  const Unfolded source(moments);
  const Unfolded shift(regular(offset, degree_), true);
  for (int n = 0; n <= degree_; ++n) {
    for (int m = 0; m <= n; ++m) {
      Complex sum;
      for (int k = 0; k <= std::min(n, source.degree()); ++k) {
        for (int l = std::max(-k, m - (n - k)); l <= std::min(k, m + (n - k)); ++l) {
          sum += times(source(k, l), shift(n - k, m - l));
        }
      }
      (*this)(n, m) += sum;
    }
  }
}

void Harmonics::add_field(const Harmonics& moments, const Harmonics& transfer) {
  correlate(Unfolded(moments), Unfolded(transfer), -1, *this);
}

void Harmonics::add_locals(const Harmonics& locals, const Vec3& offset) {
  correlate(Unfolded(regular(offset, locals.degree()), true), Unfolded(locals), 1, *this);
}

void Harmonics::add_linear(double value, const Vec3& gradient) {
  (*this)(0, 0) += value;
  (*this)(1, 0) += gradient[2];
  (*this)(1, 1) -= Complex(gradient[0], gradient[1]);
}

Harmonics Harmonics::derivative(std::size_t axis) const {
  Vec3 unit{};
  unit[axis] = 1;
  Harmonics step = regular(unit, 1);
  step(0, 0) = 0;
  Harmonics slope(degree_ - 1);
  correlate(Unfolded(step, true), Unfolded(*this), 1, slope);
  return slope;
}

Vec3 Harmonics::gradient() const {
  return {-(*this)(1, 1).real(), -(*this)(1, 1).imag(), (*this)(1, 0).real()};
}

Vec3 Harmonics::dipole() const {
  return {-2 * (*this)(1, 1).real(), 2 * (*this)(1, 1).imag(), (*this)(1, 0).real()};
}

}  // namespace reactio::detail
