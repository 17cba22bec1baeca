// Watches and breaks MPI-IO through MPI's profiling interface.
#include <fcntl.h>
#include <unistd.h>

#include <set>

#include "io/in_folder.hpp"

namespace {

struct MpiIoSpy {
  std::string failing_call;  ///< On the last rank; opening fails on all.
  std::vector<std::string> opened;
  int locked_files = 0;
  std::size_t bytes = 0;

  [[nodiscard]] int result(std::string_view call, int code) const {
    const bool last = reactio::io::world_rank() == reactio::io::world_size() - 1;
    return last && call == failing_call ? MPI_ERR_IO : code;
  }
} spy;

bool is_locked(const char* name) {
  const int descriptor = ::open(name, O_RDWR);
  struct flock whole = {};
  whole.l_type = F_WRLCK;
  ::fcntl(descriptor, F_GETLK, &whole);
  ::close(descriptor);
  return whole.l_type != F_UNLCK;
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): each MPI has its own names.
int MPI_File_open(MPI_Comm comm, const char* name, int mode, MPI_Info info, MPI_File* file) {
  spy.opened.emplace_back(name);
  spy.locked_files += is_locked(name) ? 1 : 0;
  return spy.failing_call == "MPI_File_open" ? MPI_ERR_IO
                                             : PMPI_File_open(comm, name, mode, info, file);
}

int MPI_File_write_at(MPI_File file, MPI_Offset offset, const void* bytes, int count,
                      MPI_Datatype type, MPI_Status* status) {
  // Never more than a part, as the standard allows.
  count = spy.result("nothing written", MPI_SUCCESS) == MPI_SUCCESS ? (count + 1) / 2 : 0;
  spy.bytes += count;
  return spy.result("MPI_File_write_at",
                    PMPI_File_write_at(file, offset, bytes, count, type, status));
}

int MPI_File_sync(MPI_File file) { return spy.result("MPI_File_sync", PMPI_File_sync(file)); }

int MPI_File_close(MPI_File* file) { return spy.result("MPI_File_close", PMPI_File_close(file)); }
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

namespace reactio::io {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

class SharedWrite : public InFolder {
 protected:
  SharedWrite() { spy = {}; }
  ~SharedWrite() override { spy = {}; }

  const Snapshot mine = fixtures::make_bodies({100});
};

TEST_F(SharedWrite, GoesThroughMpiIoToAFreshAndUnlockedFile) {
  for (int time = 0; time < 3; ++time) {
    write(MPI_COMM_WORLD, path("out"), mine, {.overwrite = true});
  }
  const bool shared = world_size() > 1;
  EXPECT_EQ(std::set(spy.opened.begin(), spy.opened.end()).size(), shared ? 3 : 0);
  EXPECT_EQ(spy.locked_files, 0);
  // Position, velocity, mass, id and softening.
  EXPECT_EQ(spy.bytes, shared ? 3 * mine.size() * 9 * 8 : 0);
  EXPECT_THAT(listing(), ElementsAre("out"));
}

TEST_F(SharedWrite, AFailedCallIsNamedOnEveryRankAndLeavesTheOldFile) {
  if (world_size() == 1) {
    GTEST_SKIP() << "one rank needs no MPI-IO";
  }
  for (const std::string name : {"out.hdf5", "out.csv"}) {
    for (const std::string call : {"MPI_File_open", "MPI_File_write_at", "nothing written",
                                   "MPI_File_sync", "MPI_File_close"}) {
      put(name, "old");
      spy.failing_call = call;
      EXPECT_THAT(message_of([&] { write(MPI_COMM_WORLD, path(name), mine, {.overwrite = true}); }),
                  AllOf(HasSubstr(name + ": cannot write"),
                        HasSubstr(call.starts_with("MPI") ? call : "wrote nothing")));
      EXPECT_EQ(content_of(name), "old");
    }
  }
  EXPECT_EQ(listing().size(), 2);
}

TEST_F(SharedWrite, NamesThatMpiIoCannotTakeGiveTheSameBytes) {
  write(MPI_COMM_WORLD, path("plain"), mine);
  for (const std::string& name : {std::string("at 12:30"), std::string(255, 'x')}) {
    spy.opened.clear();
    write(MPI_COMM_WORLD, path(name), mine);
    EXPECT_TRUE(content_of(name) == content_of("plain")) << name;
    EXPECT_TRUE(spy.opened.empty());
  }
}

}  // namespace
}  // namespace reactio::io
