#pragma once

#include <sys/mman.h>

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <memory>
#include <new>
#include <span>
#include <type_traits>

namespace reactio::detail {

constexpr std::size_t round_up(std::size_t n, std::size_t multiple) {
  return (n + multiple - 1) / multiple * multiple;
}

/// A growable array for bulk data. Unlike std::vector it leaves new elements uninitialised, is
/// aligned for vectors, lets a vector access run past its end, and asks for huge pages.
template <class T>
class Buffer {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  /// Discards the contents. Memory is kept unless it is far more than these and the next need.
  /// New memory has room for `growth` more, which costs no pages until it is used.
  void reset(std::size_t size, std::size_t growth = 0) {
    const bool wasteful = std::max(size + growth, size_) < capacity_ / 4 && bytes() > huge_page;
    if (size > capacity_ || !data_ || wasteful) {
      data_.reset();
      size_ = capacity_ = 0;
      reallocate(size + std::max(size / 16, growth));
    }
    size_ = size;
  }

  /// Keeps the contents.
  void resize(std::size_t size) {
    if (size > capacity_ || !data_) {
      reallocate(size + size / (size * sizeof(T) < huge_page ? 1 : 8));
    }
    size_ = size;
  }

  /// Returns the first of `count` new elements.
  T* extend(std::size_t count) {
    if (const std::size_t size = size_ + count; size > capacity_ || !data_) {
      reallocate(size + size / (size * sizeof(T) < huge_page ? 1 : 2));  // More will follow.
    }
    size_ += count;
    return data() + size_ - count;
  }

  /// Drops the elements from `end` on.
  void end_at(const T* end) { size_ = static_cast<std::size_t>(end - data()); }

  void clear() { size_ = 0; }

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t bytes() const { return capacity_ * sizeof(T); }
  [[nodiscard]] T* data() { return data_.get(); }
  [[nodiscard]] const T* data() const { return data_.get(); }
  [[nodiscard]] std::span<T> span() { return {data(), size_}; }
  [[nodiscard]] std::span<const T> span() const { return {data(), size_}; }
  T& operator[](std::size_t i) { return data()[i]; }
  const T& operator[](std::size_t i) const { return data()[i]; }

 private:
  static constexpr std::align_val_t alignment{64};
  static constexpr std::size_t overrun = 256;
  static constexpr std::size_t page = 4096;
  static constexpr std::size_t huge_page = std::size_t{2} << 20;

  struct Free {
    void operator()(T* memory) const { ::operator delete(memory, alignment); }
  };

  [[gnu::noinline]] void reallocate(std::size_t capacity) {
    std::size_t length = capacity * sizeof(T) + overrun;
    std::unique_ptr<T, Free> fresh(static_cast<T*>(::operator new(length, alignment)));
#ifdef MADV_HUGEPAGE
    void* start = fresh.get();
    if (length >= huge_page && std::align(page, page, start, length) != nullptr) {
      madvise(start, length / page * page, MADV_HUGEPAGE);  // Only a hint; failure is harmless.
    }
#endif
    if (size_ > 0) {
      std::memcpy(fresh.get(), data(), size_ * sizeof(T));
    }
    data_ = std::move(fresh);
    capacity_ = capacity;
  }

  std::unique_ptr<T, Free> data_;
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
};

/// Asks for these elements to be in cache soon, for writing unless they are const.
template <class T>
void prefetch_range(T* first, std::size_t count) {
  constexpr std::size_t cache_line = 64;
  for (std::size_t i = 0; i < count; i += cache_line / sizeof(T)) {
    __builtin_prefetch(first + i, std::is_const_v<T> ? 0 : 1);
  }
}

/// The memory that some buffers hold.
std::size_t bytes_of(const auto&... buffers) { return (buffers.bytes() + ...); }

}  // namespace reactio::detail
