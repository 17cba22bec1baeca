#pragma once

#include <cstdint>
#include <filesystem>
#include <string_view>

#include "descriptor.hpp"

namespace reactio::io {

struct Destination {
  std::filesystem::path target;   ///< Which messages name.
  std::filesystem::path partial;  ///< Which is written to. It must exist.
};

[[noreturn]] void fail_to_write(const std::filesystem::path& target, int code = errno);

/// Passing the limit would raise SIGXFSZ, which ends the process without a message.
void check_size_limit(const std::filesystem::path& target, std::uint64_t size);

/// Access to a file that no other process has open for writing.
class OutputFile {
 public:
  explicit OutputFile(Destination destination);

  void write(std::uint64_t offset, std::string_view bytes);

  /// Claims disk space for a file of this size, so that a full disk shows now.
  void reserve(std::uint64_t size);

  /// Flushes to disk. Network file systems report failed writes only here.
  void close();

 private:
  Destination destination_;
  Descriptor descriptor_;
};

}  // namespace reactio::io
