#include "output_file.hpp"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <atomic>
#include <cstdio>

#include "failure.hpp"

namespace reactio::io {
namespace fs = std::filesystem;
namespace {

std::atomic<const char*> partial_in_progress = nullptr;

[[noreturn]] void fail_to_write(const fs::path& target, int code = errno) {
  fail(target, "cannot write: {}", system_message(code));
}

[[noreturn]] void fail_as_existing(const fs::path& target) {
  fail(target, "already exists; pass --overwrite to replace it");
}

/// Writing to a symbolic link replaces the file that it points to, as a shell's ">" does.
fs::path follow_links(fs::path path) {
  constexpr int max_links = 40;
  std::error_code error;
  for (int i = 0; i < max_links && fs::is_symlink(path, error); ++i) {
    path = path.parent_path() / fs::read_symlink(path, error);
  }
  return path;
}

fs::path folder_of(const fs::path& path) {
  return path.has_parent_path() ? path.parent_path() : ".";
}

/// False if another writer holds the file. A file system without locks grants every request.
bool try_lock([[maybe_unused]] const Descriptor& file) {
#ifdef F_OFD_SETLK  // A classic lock would end when HDF5 closes its own descriptor.
  struct flock whole = {};
  whole.l_type = F_WRLCK;
  return ::fcntl(file.get(), F_OFD_SETLK, &whole) == 0 || (errno != EAGAIN && errno != EACCES);
#else
  return true;
#endif
}

bool is_named(const Descriptor& file, const fs::path& path) {
  struct stat held = {};
  struct stat named = {};
  return ::fstat(file.get(), &held) == 0 && ::lstat(path.c_str(), &named) == 0 &&
         held.st_ino == named.st_ino;
}

}  // namespace

void check_target(const fs::path& target, bool overwrite) {
  if (target.empty()) {
    throw Error(ErrorKind::bad_input, "the name of the output file is empty");
  }
  std::error_code error;
  const fs::file_status status = fs::status(target, error);
  if (status.type() == fs::file_type::none) {
    fail_to_write(target, error.value());
  }
  if (fs::exists(status) && !fs::is_regular_file(status)) {
    fail(target, "cannot write: it is {}",
         fs::is_directory(status) ? "a folder" : "a pipe or a device");
  }
  if (fs::exists(status) && !overwrite) {
    fail_as_existing(target);
  }
  const fs::path folder = folder_of(follow_links(target));
  if (!fs::is_directory(folder, error)) {
    fail(target, "cannot write: there is no folder {}", folder.string());
  }
  if (::access(folder.c_str(), W_OK | X_OK) != 0 ||
      (fs::exists(status) && ::access(target.c_str(), W_OK) != 0)) {
    fail_to_write(target);
  }
}

fs::path partial_path(const fs::path& target) {
  constexpr std::size_t longest_name = 240;  // Leaves room below the usual limit of 255 bytes.
  const fs::path real = follow_links(target);
  return real.parent_path() /
         fmt::format(".{}.partial", real.filename().string().substr(0, longest_name));
}

PartialFile::PartialFile(fs::path target, bool overwrite)
    : target_(std::move(target)), path_(partial_path(target_)), overwrite_(overwrite) {
  check_target(target_, overwrite);
  // One that nobody has locked was left by a killed process. It is unlinked and not reused, as
  // other ranks of that job may still be writing to it.
  const Descriptor stale(::open(path_.c_str(), O_RDWR | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK));
  if (!stale || (try_lock(stale) && is_named(stale, path_))) {
    ::unlink(path_.c_str());
  }
  lock_ = Descriptor(::open(path_.c_str(), O_RDWR | O_CLOEXEC | O_CREAT | O_EXCL, 0666));
  if (!lock_ && errno != EEXIST) {
    fail_to_write(target_);
  }
  if (!lock_ || !try_lock(lock_) || !is_named(lock_, path_)) {
    fail(target_, "cannot write: another process is writing it, as {}", path_.string());
  }
  partial_in_progress = path_.c_str();
}

PartialFile::~PartialFile() {
  partial_in_progress = nullptr;
  if (!committed_) {
    ::unlink(path_.c_str());
  }
}

void PartialFile::commit() {
  const fs::path real = follow_links(target_);
  struct stat old = {};
  if (::stat(real.c_str(), &old) == 0) {
    if (!overwrite_) {
      fail_as_existing(target_);
    }
    ::fchmod(lock_.get(), old.st_mode & 0777);
  }
  if (std::rename(path_.c_str(), real.c_str()) != 0) {
    fail_to_write(target_);
  }
  committed_ = true;
  // The new name survives a power cut only once its folder is on disk. Not all systems allow this.
  if (const Descriptor folder(::open(folder_of(real).c_str(), O_RDONLY | O_CLOEXEC)); folder) {
    ::fsync(folder.get());
  }
}

OutputFile::OutputFile(fs::path target)
    : target_(std::move(target)),
      descriptor_(::open(partial_path(target_).c_str(), O_WRONLY | O_CLOEXEC | O_NOFOLLOW)) {
  if (!descriptor_ && errno == ENOENT) {
    fail(target_, "cannot write: its folder must be on a file system that all ranks share");
  }
  if (!descriptor_) {
    fail_to_write(target_);
  }
}

// Passing the limit would raise SIGXFSZ, which ends the process without a message.
void OutputFile::check_size_limit(std::uint64_t size) const {
  rlimit limit = {};
  if (::getrlimit(RLIMIT_FSIZE, &limit) == 0 && size > limit.rlim_cur) {
    fail(target_, "cannot write: the size of files is limited to {} bytes (ulimit -f)",
         limit.rlim_cur);
  }
}

void OutputFile::write(std::uint64_t offset, std::string_view bytes) {
  check_size_limit(offset + bytes.size());
  while (!bytes.empty()) {
    const ssize_t count =
        ::pwrite(descriptor_.get(), bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (count < 0 && errno != EINTR) {
      fail_to_write(target_);
    }
    if (count > 0) {
      offset += count;
      bytes.remove_prefix(count);
    }
  }
}

void OutputFile::reserve(std::uint64_t size) {
  check_size_limit(size);
#ifdef __linux__  // Not posix_fallocate, which falls back on writing to every block.
  if (::fallocate(descriptor_.get(), 0, 0, static_cast<off_t>(size)) == 0) {
    return;
  }
  if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG) {
    fail_to_write(target_);
  }
#endif
  std::error_code error;
  const fs::space_info space = fs::space(partial_path(target_), error);
  if (!error && space.capacity > 0 && space.available < size) {
    fail_to_write(target_, ENOSPC);
  }
}

void OutputFile::close() {
  if ((::fsync(descriptor_.get()) != 0 && errno != EINVAL) || ::close(descriptor_.release()) != 0) {
    fail_to_write(target_);
  }
}

void remove_partial_file() {
  if (const char* path = partial_in_progress; path != nullptr) {
    ::unlink(path);
  }
}

}  // namespace reactio::io
