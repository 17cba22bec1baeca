#pragma once

#include <cstdint>
#include <filesystem>
#include <string_view>

#include "descriptor.hpp"

namespace reactio::io {

/// Throws unless a regular file can be put at `target`.
void check_target(const std::filesystem::path& target, bool overwrite);

/// Where `target` is written before it gets its name.
std::filesystem::path partial_path(const std::filesystem::path& target);

/// The file that will become `target`. One process makes it; any may write to it as an OutputFile.
/// It is removed unless it has been committed.
class PartialFile {
 public:
  PartialFile(std::filesystem::path target, bool overwrite);
  PartialFile(const PartialFile&) = delete;
  PartialFile& operator=(const PartialFile&) = delete;
  ~PartialFile();

  /// Gives the file its name. Every OutputFile must have been closed.
  void commit();

 private:
  std::filesystem::path target_;
  std::filesystem::path path_;
  Descriptor lock_;
  bool overwrite_;
  bool committed_ = false;
};

/// One process's access to the PartialFile of `target`. Messages name the target.
class OutputFile {
 public:
  explicit OutputFile(std::filesystem::path target);

  void write(std::uint64_t offset, std::string_view bytes);

  /// Claims disk space for a file of this size, so that a full disk shows now.
  void reserve(std::uint64_t size);

  /// Flushes to disk. Network file systems report failed writes only here.
  void close();

 private:
  void check_size_limit(std::uint64_t size) const;

  std::filesystem::path target_;
  Descriptor descriptor_;
};

/// Removes the PartialFile in progress, if there is one. Safe in a signal handler.
void remove_partial_file();

}  // namespace reactio::io
