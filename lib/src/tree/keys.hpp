// Morton keys in a cube that is aligned with the grid of powers of two.
//
// Where softening varies, it is a fourth coordinate. Cells much wider than their bodies' h never
// notice; smaller ones are sorted by h, so that one h serves a whole expansion.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>

#include "kernels/kernels.hpp"

namespace reactio::detail {

using Key = std::uint64_t;
using Place = std::array<double, 4>;

/// A body's fourth coordinate is its h times this.
inline constexpr double softening_stretch = 16;

template <std::size_t Axes>
struct Bounds {
  using Point = std::array<double, Axes>;
  Point low = filled(std::numeric_limits<double>::infinity());
  Point high = filled(-std::numeric_limits<double>::infinity());

  void include(const Point& point) {
    for (std::size_t k = 0; k < Axes; ++k) {
      low[k] = std::min(low[k], point[k]);
      high[k] = std::max(high[k], point[k]);
    }
  }

  void include(const Bounds& other) {
    for (std::size_t k = 0; k < Axes; ++k) {
      low[k] = std::min(low[k], other.low[k]);
      high[k] = std::max(high[k], other.high[k]);
    }
  }

  /// The longest side.
  [[nodiscard]] double extent() const {
    double longest = 0;
    for (std::size_t k = 0; k < Axes; ++k) {
      longest = std::max(longest, high[k] - low[k]);
    }
    return longest;
  }

  [[nodiscard]] double distance_to(const Point& point) const {
    double square = 0;
    for (std::size_t k = 0; k < Axes; ++k) {
      const double outside = std::max({low[k] - point[k], point[k] - high[k], 0.0});
      square += outside * outside;
    }
    return std::sqrt(square);
  }

 private:
  static constexpr Point filled(double value) {
    Point point{};
    point.fill(value);
    return point;
  }
};

using Box = Bounds<3>;

/// Bit i of the index moves to bit i * Axes.
template <int Axes>
inline constexpr auto spread_bits = [] {
  std::array<std::uint32_t, Axes == 3 ? 2048 : 256> table{};
  for (std::uint32_t value = 0; value < table.size(); ++value) {
    for (int bit = 0; value >> bit != 0; ++bit) {
      table[value] |= (value >> bit & 1U) << (Axes * bit);
    }
  }
  return table;
}();

/// A cube, and the keys of the places in it. Alignment makes cells independent of the outermost
/// bodies, so a rank's share of the curve stays where it is from one step to the next.
class Frame {
 public:
  Frame() = default;

  /// The keys have up to `bits` bits, a whole number of levels of `axes` each.
  Frame(const Bounds<4>& bounds, int axes, int bits) : axes_(axes), levels_(bits / axes) {
    int exponent = 0;
    std::frexp(std::max(bounds.extent(), least_extent), &exponent);
    half_side_ = std::ldexp(1.0, exponent);
    for (std::size_t k = 0; k < origin_.size(); ++k) {
      const double steps = std::floor(bounds.low[k] / half_side_);
      origin_[k] = std::isfinite(steps) ? steps * half_side_ : bounds.low[k];
    }
    scale_ = std::ldexp(1.0, levels_ - 1 - exponent);
    last_ = (std::int64_t{1} << levels_) - 1;
  }

  /// Bounds this small count as one point.
  static constexpr double least_extent = 1e-280;

  [[nodiscard]] int axes() const { return axes_; }
  [[nodiscard]] int levels() const { return levels_; }
  [[nodiscard]] const Place& origin() const { return origin_; }
  [[nodiscard]] double half_side() const { return half_side_; }

  [[nodiscard]] Key key(const Place& place) const {
    if (axes_ == 3) {
      return spread<3>(place, 0) << 2 | spread<3>(place, 1) << 1 | spread<3>(place, 2);
    }
    return spread<4>(place, 3) << 3 | spread<4>(place, 0) << 2 | spread<4>(place, 1) << 1 |
           spread<4>(place, 2);
  }

  /// The middle of the 2^bits keys from `first` on, as a share of the cube's side.
  [[nodiscard]] Vec3 middle_of(Key first, int bits) const {
    double step = 1.0 / static_cast<double>(last_ + 1);
    Vec3 middle{step / 2, step / 2, step / 2};
    for (int level = 0; level < levels_; ++level, step *= 2) {
      for (int k = 0; k < 3; ++k) {
        const int bit = level * axes_ + 2 - k;
        middle[k] += step * (bit < bits ? 0.5 : static_cast<double>(first >> bit & 1));
      }
    }
    return middle;
  }

  bool operator==(const Frame&) const = default;

 private:
  template <int Axes>
  [[nodiscard]] Key spread(const Place& place, std::size_t k) const {
    constexpr int width = Axes == 3 ? 11 : 8;
    constexpr const auto& table = spread_bits<Axes>;
    const auto step = static_cast<std::size_t>(
        std::min(static_cast<std::int64_t>((place[k] - origin_[k]) * scale_), last_));
    if (levels_ <= width) {
      return table[step];
    }
    return table[step % table.size()] | Key{table[step >> width]} << (Axes * width);
  }

  Place origin_{};
  double half_side_ = 1;
  double scale_ = 0;
  std::int64_t last_ = 0;
  int axes_ = 3;
  int levels_ = 0;
};

}  // namespace reactio::detail
