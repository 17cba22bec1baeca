// What a solver makes of its machine: CPU quotas, on mock folders, and a lack of vector units.
#include <gmock/gmock.h>
#include <unistd.h>

#include <fstream>
#include <string>

#include "domain/cores.hpp"
#include "domain/cpu_quota.hpp"
#include "kernels/dispatch.hpp"
#include "kernels/kernels.hpp"
#include "reactio/reactio.hpp"

// After dispatch.hpp, which configures it.
#include <hwy/targets.h>

namespace reactio::detail {
namespace {

class CpuQuota : public ::testing::Test {
 protected:
  ~CpuQuota() override { std::filesystem::remove_all(root); }

  void put(const std::string& file, const std::string& text) const {
    std::filesystem::create_directories((root / file).parent_path());
    std::ofstream(root / file) << text << '\n';
  }

  void mount_version_2(const std::string& group) const {
    put("proc/self/cgroup", "0::" + group);
    put("proc/self/mountinfo",
        "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n"
        "30 22 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate");
  }

  /// With an empty hierarchy of version 2 beside it, as systemd has.
  void mount_version_1(const std::string& top, const std::string& group) const {
    put("proc/self/cgroup", "5:cpuset:/other\n4:cpu,cpuacct:" + group + "\n0::/");
    put("proc/self/mountinfo",
        "31 30 0:27 / /sys/fs/cgroup/cpuset rw - cgroup cgroup rw,cpuset\n"
        "32 30 0:28 " +
            top +
            " /sys/fs/cgroup/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n"
            "33 30 0:29 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw");
  }

  void limit_version_1(const std::string& folder, int quota) const {
    put("sys/fs/cgroup/cpu,cpuacct/" + folder + "cpu.cfs_quota_us", std::to_string(quota));
    put("sys/fs/cgroup/cpu,cpuacct/" + folder + "cpu.cfs_period_us", "50000");
  }

  const std::filesystem::path root = ::testing::TempDir() + "cgroups" + std::to_string(getpid());
};

TEST_F(CpuQuota, IsAbsentWithoutControlGroupsOrALimit) {
  EXPECT_EQ(cpu_quota(root), std::nullopt);
  mount_version_2("/");
  for (const char* text : {"max 100000", "", "100000", "5 0", "-1 100000"}) {
    put("sys/fs/cgroup/cpu.max", text);
    EXPECT_EQ(cpu_quota(root), std::nullopt) << text;
  }
  mount_version_1("/", "/");
  limit_version_1("", -1);
  EXPECT_EQ(cpu_quota(root), std::nullopt);
}

TEST_F(CpuQuota, IsThatOfAContainer) {
  mount_version_2("/");
  put("sys/fs/cgroup/cpu.max", "150000 100000");
  EXPECT_EQ(cpu_quota(root), 1.5);
  mount_version_1("/docker/1f", "/docker/1f");
  limit_version_1("", 125000);
  EXPECT_EQ(cpu_quota(root), 2.5);
}

TEST_F(CpuQuota, IsTheTightestAmongTheAncestors) {
  mount_version_2("/hub.slice/user:a/kernel");
  put("sys/fs/cgroup/hub.slice/cpu.max", "800000 100000");
  put("sys/fs/cgroup/hub.slice/user:a/cpu.max", "300000 100000");
  put("sys/fs/cgroup/hub.slice/user:a/kernel/cpu.max", "max 100000");
  put("sys/fs/cgroup/hub.slice/user:b/cpu.max", "100000 100000");
  EXPECT_EQ(cpu_quota(root), 3);
  mount_version_1("/pods", "/pods/a/b");
  limit_version_1("a/", 400000);
  limit_version_1("a/b/", 200000);
  limit_version_1("other/", 50000);
  EXPECT_EQ(cpu_quota(root), 4);
}

TEST(ShareOfCores, ObeysTheQuota) {
  EXPECT_EQ(share_of_cores(64, 4, std::nullopt), 16);
  EXPECT_EQ(share_of_cores(64, 1, 1.5), 2);
  EXPECT_EQ(share_of_cores(64, 4, 8), 2);
  EXPECT_EQ(share_of_cores(64, 4, 0.1), 1);
  EXPECT_EQ(share_of_cores(4, 1, 1e12), 4);
}

TEST(PortableKernels, GetOneWarningUnlessAskedFor) {
  const auto warnings_of = [](Solver& solver) {
    const std::vector<std::array<double, 3>> x{{0, 0, 0}, {1, 0, 0}};
    return solver.compute({x.size(), x, 1}, {}).warnings;
  };
  const auto warns = ::testing::Contains(::testing::HasSubstr("portable kernels"));
  if (vector_targets().front() != "portable") {
    Solver fast;
    EXPECT_THAT(warnings_of(fast), ::testing::Not(warns));
  }
  if (vector_targets().back() != "portable") {
    GTEST_SKIP() << "this build has no portable kernels";
  }
  hwy::SetSupportedTargetsForTest(available_targets().back());
  Solver unasked;
  Solver asked(Options{.vector_target = "portable"});
  hwy::SetSupportedTargetsForTest(0);
  EXPECT_THAT(warnings_of(unasked), warns);
  EXPECT_THAT(warnings_of(unasked), ::testing::Not(warns));
  EXPECT_THAT(warnings_of(asked), ::testing::Not(warns));
}

}  // namespace
}  // namespace reactio::detail
