#include <gmock/gmock.h>
#include <unistd.h>

#include "io/fixtures.hpp"
#include "reactio/io/files.hpp"

namespace reactio::io {
namespace {

TEST(WithoutMpi, BothFormatsAreWrittenAndRead) {
  const Snapshot bodies = fixtures::make_bodies({0, 3});
  const std::vector<std::uint64_t> places = {2, 0, 1};
  for (const std::string extension : {".hdf5", ".csv"}) {
    const std::filesystem::path path =
        ::testing::TempDir() + "reactio-" + std::to_string(::getpid()) + extension;
    write(MPI_COMM_NULL, path, bodies, {.places = places});
    const Snapshot got = read(MPI_COMM_NULL, path);
    std::filesystem::remove(path);
    EXPECT_THAT(got.mass, ::testing::ElementsAre(bodies.mass[1], bodies.mass[2], bodies.mass[0]));
    EXPECT_DOUBLE_EQ(summarise(MPI_COMM_NULL, got).total_mass,
                     bodies.mass[0] + bodies.mass[1] + bodies.mass[2]);
  }
  int started = 0;
  MPI_Initialized(&started);
  EXPECT_EQ(started, 0);
}

}  // namespace
}  // namespace reactio::io
