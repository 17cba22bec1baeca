// A file is written under a name of its own, and gets the one asked for only when it is whole.
#pragma once

#include <filesystem>

#include "descriptor.hpp"

namespace reactio::io {

/// Throws unless a regular file can be put at `target`.
void check_target(const std::filesystem::path& target, bool overwrite);

/// The file that will become `target`. One process makes it; any may write to it. It is removed
/// unless it has been committed.
///
/// Its name, ".NAME.RANDOM.partial", is never used twice: an NFS client may remember which file a
/// name led to, and that would be the last output. A second writer is kept out by a lock on another
/// file, ".NAME.partial.lock", since HDF5 and MPI-IO take locks of their own on this one.
class PartialFile {
 public:
  PartialFile(std::filesystem::path target, bool overwrite);
  PartialFile(const PartialFile&) = delete;
  PartialFile& operator=(const PartialFile&) = delete;
  ~PartialFile();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  /// Gives the file its name. Every writer must have closed it.
  void commit();

 private:
  void lock();

  std::filesystem::path target_;
  std::filesystem::path path_;
  std::filesystem::path lock_path_;
  Descriptor lock_;
  bool overwrite_;
  bool committed_ = false;
};

/// Removes the PartialFile in progress, if there is one. Safe in a signal handler.
void remove_partial_file();

}  // namespace reactio::io
