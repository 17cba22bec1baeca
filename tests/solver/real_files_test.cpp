// The accuracy promise on snapshots from other codes, when they lie beside the checkout.
#include <gtest/gtest.h>

#include <filesystem>

#include "harness/shared_files.hpp"
#include "reactio/io/snapshot.hpp"
#include "solver/solve.hpp"

namespace reactio::test {
namespace {

TEST(RealFiles, KeepThePromise) {
  const std::filesystem::path data = testing::shared_dir() / "data";
  if (!std::filesystem::is_directory(data)) {
    GTEST_SKIP() << "no real snapshots in " << data;
  }
  for (const char* file : {"hdf5/arepo_trimmed_007.hdf5", "hdf5/swift_2023_gzip.hdf5",
                           "gadget/galaxy_littleendian.dat", "gadget/test_g2_snap.0",
                           "tipsy/run581.20000", "nemo/disk.nemo"}) {
    SCOPED_TRACE(file);
    const io::Snapshot snapshot = io::read(MPI_COMM_SELF, data / file);
    const System system{snapshot.position, snapshot.mass,
                        snapshot.softening.value_or(std::vector<double>())};
    Options options{.kernel = Kernel::spline};
    const Reference reference(system, options, 3000);
    for (const double tolerance : {1e-2, 1e-3, 1e-4, 1e-6}) {
      options.tolerance = tolerance;
      const Result result = solve(system, options);
      EXPECT_TRUE(reference.is_met_by(result.fields, tolerance));
      EXPECT_TRUE(result.report.order == 0 || reference.bears_out(result)) << tolerance;
      EXPECT_TRUE(conserves_momentum(system, result));
    }
  }
}

}  // namespace
}  // namespace reactio::test
