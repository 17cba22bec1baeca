#include "input_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include "failure.hpp"

namespace reactio::io {

// O_NONBLOCK keeps a pipe without a writer from blocking here; it means nothing to a regular file.
InputFile::InputFile(std::filesystem::path path)
    : path_(std::move(path)),
      descriptor_(::open(path_.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)) {
  struct stat status = {};
  if (!descriptor_ || ::fstat(descriptor_.get(), &status) != 0) {
    fail(path_, "cannot open: {}", system_message());
  }
  if (!S_ISREG(status.st_mode)) {
    fail(path_, "is {}, not a snapshot file",
         S_ISDIR(status.st_mode) ? "a folder" : "a pipe or a device");
  }
  size_ = status.st_size;
}

void InputFile::read(std::uint64_t offset, std::span<char> bytes) const {
  while (!bytes.empty()) {
    const ssize_t count = offset < size_ ? ::pread(descriptor_.get(), bytes.data(), bytes.size(),
                                                   static_cast<off_t>(offset))
                                         : 0;
    if (count == 0) {
      fail(path_, "is truncated: it has {} bytes, but more should follow at byte {}", size_,
           offset);
    }
    if (count < 0 && errno != EINTR) {
      fail(path_, "cannot read at byte {}: {}", offset, system_message());
    }
    if (count > 0) {
      offset += count;
      bytes = bytes.subspan(count);
    }
  }
}

std::string InputFile::peek(std::uint64_t offset, std::size_t count) const {
  std::string bytes(std::min<std::uint64_t>(count, size_ - std::min(offset, size_)), '\0');
  read(offset, bytes);
  return bytes;
}

}  // namespace reactio::io
