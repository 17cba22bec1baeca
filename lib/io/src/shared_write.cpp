#include "shared_write.hpp"

#include <algorithm>

#include "communication.hpp"
#include "failure.hpp"
#include "reactio/io/files.hpp"

namespace reactio::io {
namespace {

using WriteShare = std::function<void(const WriteAt&)>;

/// Open on all ranks. Closing is collective, so it must go out of scope on all of them together.
class MpiFile {
 public:
  MpiFile(MPI_Comm comm, const Destination& destination)
      : comm_(comm), target_(destination.target) {
    // If only some ranks succeed, they cannot close it. Their handles are given up.
    check_on_all("MPI_File_open", MPI_File_open(comm, destination.partial.c_str(), MPI_MODE_WRONLY,
                                                MPI_INFO_NULL, &file_));
  }
  MpiFile(const MpiFile&) = delete;
  MpiFile& operator=(const MpiFile&) = delete;
  ~MpiFile() {
    if (file_ != MPI_FILE_NULL) {
      MPI_File_close(&file_);  // After a failure, which is the one to report.
    }
  }

  /// Independent, so that a rank whose write fails strands no other.
  void write(std::uint64_t offset, std::string_view bytes) {
    constexpr std::size_t most_at_once = 1 << 30;
    check_size_limit(target_, offset + bytes.size());
    while (!bytes.empty()) {
      MPI_Status status{};
      errno = 0;
      check("MPI_File_write_at",
            MPI_File_write_at(file_, static_cast<MPI_Offset>(offset), bytes.data(),
                              static_cast<int>(std::min(bytes.size(), most_at_once)), MPI_BYTE,
                              &status));
      const int reason = errno;
      int written = 0;
      check("MPI_Get_count", MPI_Get_count(&status, MPI_BYTE, &written));
      // Open MPI reports a failed write as a success that wrote nothing.
      if (written <= 0) {
        fail(target_, "cannot write: MPI_File_write_at wrote nothing{}",
             reason != 0 ? ": " + system_message(reason) : "");
      }
      offset += written;
      bytes.remove_prefix(written);
    }
  }

  void close() {
    check_on_all("MPI_File_sync", MPI_File_sync(file_));
    MPI_File closing = std::exchange(file_, MPI_FILE_NULL);
    check_on_all("MPI_File_close", MPI_File_close(&closing));
  }

 private:
  void check(const char* call, int code) const {
    if (code != MPI_SUCCESS) {
      fail(target_, "cannot write: {} failed: {}", call, mpi_message(code));
    }
  }

  void check_on_all(const char* call, int code) const {
    collectively(comm_, [&] { check(call, code); });
  }

  MPI_Comm comm_;
  std::filesystem::path target_;
  MPI_File file_ = MPI_FILE_NULL;
};

/// ROMIO takes what precedes a colon for a type of file system, and Open MPI copies the name, with
/// a suffix, into 256 bytes.
bool suits_mpi_io(const std::filesystem::path& path) {
  constexpr std::size_t longest = 200;
  return path.native().size() <= longest && path.native().find(':') == std::string::npos;
}

/// Safe on NFS too: a client that opens a file sees what others wrote before they closed it.
void write_in_turns(MPI_Comm comm, const Destination& destination, const WriteShare& write_share) {
  for (int turn = 0; turn < size_of(comm); ++turn) {
    collectively(comm, [&] {
      if (turn == rank_of(comm)) {
        OutputFile file(destination);
        write_share(
            [&](std::uint64_t offset, std::string_view bytes) { file.write(offset, bytes); });
        file.close();
      }
    });
  }
}

}  // namespace

void write_shared(MPI_Comm comm, const Destination& destination, const WriteShare& write_share) {
  if (size_of(comm) == 1 || !suits_mpi_io(destination.partial)) {
    write_in_turns(comm, destination, write_share);
    return;
  }
  // MPI_File_open may hang if only some ranks can reach the file.
  collectively(comm, [&] { const OutputFile probe(destination); });
  MpiFile file(comm, destination);
  collectively(comm, [&] {
    write_share([&](std::uint64_t offset, std::string_view bytes) { file.write(offset, bytes); });
  });
  file.close();
}

}  // namespace reactio::io
