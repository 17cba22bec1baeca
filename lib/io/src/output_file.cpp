#include "output_file.hpp"

#include <fcntl.h>
#include <sys/resource.h>

#include "failure.hpp"

namespace reactio::io {
namespace fs = std::filesystem;

void fail_to_write(const fs::path& target, int code) {
  fail(target, "cannot write: {}", system_message(code));
}

void check_size_limit(const fs::path& target, std::uint64_t size) {
  rlimit limit = {};
  if (::getrlimit(RLIMIT_FSIZE, &limit) == 0 && size > limit.rlim_cur) {
    fail(target, "cannot write: the size of files is limited to {} bytes (ulimit -f)",
         limit.rlim_cur);
  }
}

OutputFile::OutputFile(Destination destination)
    : destination_(std::move(destination)),
      descriptor_(::open(destination_.partial.c_str(), O_WRONLY | O_CLOEXEC | O_NOFOLLOW)) {
  if (!descriptor_ && errno == ENOENT) {
    fail(destination_.target,
         "cannot write: its folder must be on a file system that all ranks share");
  }
  if (!descriptor_) {
    fail_to_write(destination_.target);
  }
}

void OutputFile::write(std::uint64_t offset, std::string_view bytes) {
  check_size_limit(destination_.target, offset + bytes.size());
  while (!bytes.empty()) {
    const ssize_t count =
        ::pwrite(descriptor_.get(), bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (count < 0 && errno != EINTR) {
      fail_to_write(destination_.target);
    }
    if (count > 0) {
      offset += count;
      bytes.remove_prefix(count);
    }
  }
}

void OutputFile::reserve(std::uint64_t size) {
  check_size_limit(destination_.target, size);
#ifdef __linux__  // Not posix_fallocate, which falls back on writing to every block.
  if (::fallocate(descriptor_.get(), 0, 0, static_cast<off_t>(size)) == 0) {
    return;
  }
  if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG) {
    fail_to_write(destination_.target);
  }
#endif
  std::error_code error;
  const fs::space_info space = fs::space(destination_.partial, error);
  if (!error && space.capacity > 0 && space.available < size) {
    fail_to_write(destination_.target, ENOSPC);
  }
}

void OutputFile::close() {
  if ((::fsync(descriptor_.get()) != 0 && errno != EINVAL) || ::close(descriptor_.release()) != 0) {
    fail_to_write(destination_.target);
  }
}

}  // namespace reactio::io
