#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <filesystem>
#include <span>
#include <string>

#include "descriptor.hpp"

namespace reactio::io {

/// A value from unaligned bytes, which are `swapped` if they are not in this machine's order.
template <class T>
T load(const char* bytes, bool swapped) {
  std::array<char, sizeof(T)> copy{};
  std::memcpy(copy.data(), bytes, sizeof(T));
  if (swapped) {
    std::reverse(copy.begin(), copy.end());
  }
  return std::bit_cast<T>(copy);
}

inline const char* byte_order_name(bool swapped) {
  return swapped == (std::endian::native == std::endian::little) ? "big-endian" : "little-endian";
}

/// A regular file, read at any offset. Reading past its end is an error.
class InputFile {
 public:
  explicit InputFile(std::filesystem::path path);

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] std::uint64_t size() const { return size_; }

  void read(std::uint64_t offset, std::span<char> bytes) const;

  /// Fewer than `count` bytes if the file ends first.
  [[nodiscard]] std::string peek(std::uint64_t offset, std::size_t count) const;

  template <class T>
  [[nodiscard]] T get(std::uint64_t offset, bool swapped) const {
    std::array<char, sizeof(T)> bytes{};
    read(offset, bytes);
    return load<T>(bytes.data(), swapped);
  }

 private:
  std::filesystem::path path_;
  Descriptor descriptor_;
  std::uint64_t size_ = 0;
};

}  // namespace reactio::io
