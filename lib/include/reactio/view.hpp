// Strided views of a host code's own arrays: float or double, array-of-structs or struct-of-arrays.
// A view owns nothing; the arrays must outlive the call that takes it.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <ranges>
#include <type_traits>

namespace reactio {

template <class T>
concept Real =
    std::same_as<std::remove_const_t<T>, float> || std::same_as<std::remove_const_t<T>, double>;

/// The `size()` of a view made from a pointer.
inline constexpr std::size_t unknown_size = std::numeric_limits<std::size_t>::max();

/// `Components` reals per body. Strides are in bytes, and may be negative or unaligned.
template <std::size_t Components, bool Writable>
class View {
  using Byte = std::conditional_t<Writable, std::byte, const std::byte>;

 public:
  /// No array.
  View() = default;

  /// A body's components lie side by side: `View(&bodies[0].x, sizeof(Body))`.
  template <Real T>
  View(T* first, std::ptrdiff_t stride = Components * sizeof(T))
      : stride_(stride), is_float_(sizeof(T) == sizeof(float)) {
    for (std::size_t c = 0; first != nullptr && c < Components; ++c) {
      component_[c] = reinterpret_cast<Byte*>(first + c);
    }
  }

  /// Each component has an array of its own: `View(std::array{x, y, z})`.
  template <Real T>
  View(const std::array<T*, Components>& arrays, std::ptrdiff_t stride = sizeof(T))
      : stride_(stride), is_float_(sizeof(T) == sizeof(float)) {
    for (std::size_t c = 0; c < Components; ++c) {
      component_[c] = reinterpret_cast<Byte*>(arrays[c]);
    }
  }

  /// A container of reals, `Components` to a body. The solver checks its length.
  template <std::ranges::contiguous_range Range>
    requires Real<std::ranges::range_value_t<Range>>
  View(Range& reals) : View(std::ranges::data(reals)) {
    size_ = std::ranges::size(reals) / Components;
  }

  /// A container of `std::array<real, Components>`. The solver checks its length.
  template <std::ranges::contiguous_range Range>
    requires(std::tuple_size<std::ranges::range_value_t<Range>>::value == Components)
  View(Range& rows)
      : View(std::ranges::empty(rows) ? nullptr : std::ranges::data(rows)->data(),
             sizeof(std::ranges::range_value_t<Range>)) {
    size_ = std::ranges::size(rows);
  }

  /// One value for every body.
  template <class T>
    requires(std::is_arithmetic_v<T> && Components == 1 && !Writable)
  View(T value) : uniform_(static_cast<double>(value)), is_uniform_(true) {}

  explicit operator bool() const { return is_uniform_ || component_[0] != nullptr; }

  [[nodiscard]] std::size_t size() const { return size_; }

  [[nodiscard]] double get(std::size_t body, std::size_t c = 0) const {
    if (is_uniform_) {
      return uniform_;
    }
    return is_float_ ? load<float>(body, c) : load<double>(body, c);
  }

  void set(std::size_t body, std::size_t c, double value) const
    requires Writable
  {
    if (is_float_) {
      const auto narrow = static_cast<float>(value);
      std::memcpy(address(body, c), &narrow, sizeof narrow);
    } else {
      std::memcpy(address(body, c), &value, sizeof value);
    }
  }

  [[nodiscard]] bool is_float() const { return is_float_; }

  [[nodiscard]] Byte* address(std::size_t body, std::size_t c = 0) const {
    return component_[c] + static_cast<std::ptrdiff_t>(body) * stride_;
  }

 private:
  template <class T>
  [[nodiscard]] double load(std::size_t body, std::size_t c) const {
    T value;
    std::memcpy(&value, address(body, c), sizeof value);
    return value;
  }

  std::array<Byte*, Components> component_{};
  std::ptrdiff_t stride_ = 0;
  std::size_t size_ = unknown_size;
  double uniform_ = 0;
  bool is_float_ = false;
  bool is_uniform_ = false;
};

using Scalars = View<1, false>;
using Vectors = View<3, false>;
using ScalarsOut = View<1, true>;
using VectorsOut = View<3, true>;
/// Symmetric tensors, in the order xx, xy, xz, yy, yz, zz.
using TensorsOut = View<6, true>;

/// One flag per body, in any integer or bool type: set when not zero.
class Flags {
 public:
  Flags() = default;

  template <std::integral T>
  Flags(const T* first, std::ptrdiff_t stride = sizeof(T))
      : first_(reinterpret_cast<const std::byte*>(first)), stride_(stride), width_(sizeof(T)) {}

  template <std::ranges::contiguous_range Range>
    requires std::integral<std::ranges::range_value_t<Range>>
  Flags(Range& flags) : Flags(std::ranges::data(flags)) {
    size_ = std::ranges::size(flags);
  }

  explicit operator bool() const { return first_ != nullptr; }

  [[nodiscard]] std::size_t size() const { return size_; }

  [[nodiscard]] bool get(std::size_t body) const {
    std::uint64_t value = 0;
    std::memcpy(&value, first_ + static_cast<std::ptrdiff_t>(body) * stride_, width_);
    return value != 0;
  }

 private:
  const std::byte* first_ = nullptr;
  std::ptrdiff_t stride_ = 0;
  std::size_t width_ = 0;
  std::size_t size_ = unknown_size;
};

}  // namespace reactio
