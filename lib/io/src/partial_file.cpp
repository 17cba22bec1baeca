#include "partial_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <atomic>
#include <cstdio>
#include <random>

#include "failure.hpp"
#include "output_file.hpp"

namespace reactio::io {
namespace fs = std::filesystem;
namespace {

constexpr std::size_t random_digits = 16;
constexpr std::string_view partial_suffix = ".partial";

std::atomic<const char*> partial_in_progress = nullptr;
std::atomic<const char*> lock_in_progress = nullptr;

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
bool try_lock(const Descriptor& file) {
#ifdef F_OFD_SETLK
  constexpr int command = F_OFD_SETLK;  // Also keeps out other threads.
#else
  constexpr int command = F_SETLK;
#endif
  struct flock whole = {};
  whole.l_type = F_WRLCK;
  return ::fcntl(file.get(), command, &whole) == 0 || (errno != EAGAIN && errno != EACCES);
}

bool is_named(const Descriptor& file, const fs::path& path) {
  struct stat held = {};
  struct stat named = {};
  return ::fstat(file.get(), &held) == 0 && ::lstat(path.c_str(), &named) == 0 &&
         held.st_ino == named.st_ino;
}

/// The hidden name beside the target, to which the suffixes are added.
fs::path hidden_stem(const fs::path& target) {
  constexpr std::size_t longest_name = 225;  // Leaves room below the usual limit of 255 bytes.
  const fs::path real = follow_links(target);
  return folder_of(real) / ('.' + real.filename().string().substr(0, longest_name));
}

std::string random_name() {
  std::random_device source;
  return fmt::format("{:08x}{:08x}", source(), source());
}

/// The partial files of killed writers, with any that MPI-IO kept beside them.
void remove_leftovers(const fs::path& stem) {
  const std::string start = stem.filename().string() + '.';
  std::error_code error;
  for (const fs::directory_entry& entry : fs::directory_iterator(stem.parent_path(), error)) {
    const std::string name = entry.path().filename().string();
    const std::size_t end = start.size() + random_digits;
    if (name.starts_with(start) &&
        name.find_first_not_of("0123456789abcdef", start.size()) == end &&
        name.substr(end).starts_with(partial_suffix) && !name.ends_with(".partial.lock")) {
      fs::remove(entry.path(), error);
    }
  }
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

PartialFile::PartialFile(fs::path target, bool overwrite)
    : target_(std::move(target)), overwrite_(overwrite) {
  check_target(target_, overwrite);
  const std::string stem = hidden_stem(target_).string();
  path_ = fmt::format("{}.{}{}", stem, random_name(), partial_suffix);
  lock_path_ = fmt::format("{}{}.lock", stem, partial_suffix);
  lock();
  ::unlink(fmt::format("{}{}", stem, partial_suffix).c_str());  // As release 0.1 left it.
  lock_in_progress = lock_path_.c_str();
  partial_in_progress = path_.c_str();
  if (!Descriptor(::open(path_.c_str(), O_WRONLY | O_CLOEXEC | O_CREAT | O_EXCL, 0666))) {
    const int reason = errno;
    partial_in_progress = lock_in_progress = nullptr;
    ::unlink(lock_path_.c_str());
    fail_to_write(target_, reason);
  }
}

void PartialFile::lock() {
  const char* name = lock_path_.c_str();
  // One that nobody holds was left by a killed process. It may be another user's, which we can
  // neither open nor test.
  const Descriptor stale(::open(name, O_RDWR | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK));
  if (stale ? try_lock(stale) && is_named(stale, lock_path_) : errno != ENOENT) {
    remove_leftovers(hidden_stem(target_));
    ::unlink(name);
  }
  lock_ = Descriptor(::open(name, O_RDWR | O_CLOEXEC | O_CREAT | O_EXCL, 0666));
  if (!lock_ && errno != EEXIST) {
    fail_to_write(target_);
  }
  if (!lock_ || !try_lock(lock_) || !is_named(lock_, lock_path_)) {
    fail(target_, "cannot write: another process is writing it, and holds {}", name);
  }
}

PartialFile::~PartialFile() {
  partial_in_progress = lock_in_progress = nullptr;
  if (!committed_) {
    ::unlink(path_.c_str());
  }
  ::unlink(lock_path_.c_str());
}

void PartialFile::commit() {
  const fs::path real = follow_links(target_);
  struct stat old = {};
  if (::stat(real.c_str(), &old) == 0) {
    if (!overwrite_) {
      fail_as_existing(target_);
    }
    ::chmod(path_.c_str(), old.st_mode & 0777);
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

void remove_partial_file() {
  for (const char* path : {partial_in_progress.load(), lock_in_progress.load()}) {
    if (path != nullptr) {
      ::unlink(path);
    }
  }
}

}  // namespace reactio::io
