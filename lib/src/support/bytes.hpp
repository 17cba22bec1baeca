// Writing plain values into a message, and reading them back in the same order.
#pragma once

#include <cstddef>
#include <cstring>
#include <span>

#include "support/buffer.hpp"

namespace reactio::detail {

using Bytes = Buffer<std::byte>;

template <class T>
void append(Bytes& message, const T* values, std::size_t count = 1) {
  if (count > 0) {
    std::memcpy(message.extend(count * sizeof(T)), values, count * sizeof(T));
  }
}

class Reader {
 public:
  explicit Reader(std::span<const std::byte> message) : rest_(message) {}

  [[nodiscard]] bool done() const { return rest_.empty(); }

  std::span<const std::byte> take(std::size_t bytes) {
    const auto taken = rest_.first(bytes);
    rest_ = rest_.subspan(bytes);
    return taken;
  }

  template <class T>
  void read(T* values, std::size_t count) {
    if (count > 0) {
      std::memcpy(values, take(count * sizeof(T)).data(), count * sizeof(T));
    }
  }

  template <class T>
  T read() {
    T value;
    read(&value, 1);
    return value;
  }

 private:
  std::span<const std::byte> rest_;
};

}  // namespace reactio::detail
