#include "core/src/runtime/control_groups.hpp"

#include <gtest/gtest.h>
#include <unistd.h>

#include <cmath>
#include <filesystem>
#include <fstream>

namespace swarmfac::detail {
namespace {

/// A folder that stands for a machine's /proc and /sys.
class MockMachine : public ::testing::Test {
 protected:
  ~MockMachine() override { std::filesystem::remove_all(root_); }

  void write(const std::string& path, const std::string& text) const {
    std::filesystem::create_directories(std::filesystem::path(root_ + path).parent_path());
    std::ofstream(root_ + path) << text << '\n';
  }
  void mount_version_2() const {
    write("/proc/self/mountinfo",
          "22 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw\n"
          "30 24 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate");
  }
  [[nodiscard]] ControlGroups groups() const { return ControlGroups(root_); }

 private:
  std::string root_ = ::testing::TempDir() + "swarmfac-machine-" + std::to_string(getpid());
};

TEST_F(MockMachine, WithoutGroupsNothingIsLimited) {
  EXPECT_TRUE(std::isinf(groups().bytes()));
  EXPECT_TRUE(std::isinf(groups().cores()));
}

TEST_F(MockMachine, TheTightestAncestorCountsInVersion2) {
  mount_version_2();
  write("/proc/self/cgroup", "0::/slurm/job_7/step_0/task_0");
  write("/sys/fs/cgroup/slurm/memory.max", "9000000000");
  write("/sys/fs/cgroup/slurm/job_7/memory.max", "2147483648");
  write("/sys/fs/cgroup/slurm/job_7/cpu.max", "250000 100000");
  write("/sys/fs/cgroup/slurm/job_7/step_0/task_0/memory.max", "max");
  write("/sys/fs/cgroup/slurm/job_7/step_0/task_0/cpu.max", "max 100000");
  write("/sys/fs/cgroup/slurm/job_70/memory.max", "1000");
  const ControlGroups found = groups();
  EXPECT_EQ(found.bytes(), 2147483648);
  EXPECT_EQ(found.cores(), 2.5);
  write("/sys/fs/cgroup/slurm/job_7/step_0/memory.high", "1073741824");
  EXPECT_EQ(found.bytes(), 1073741824);
}

TEST_F(MockMachine, AContainerSeesItsOwnGroupAtTheTop) {
  write("/sys/fs/cgroup/cgroup.procs", "1");
  write("/proc/self/cgroup", "0::/");
  write("/sys/fs/cgroup/memory.max", "536870912");
  write("/sys/fs/cgroup/cpu.max", "50000 100000");
  EXPECT_EQ(groups().bytes(), 536870912);
  EXPECT_EQ(groups().cores(), 0.5);
}

TEST_F(MockMachine, Version1HasAHierarchyForEachController) {
  write("/proc/self/mountinfo",
        "31 24 0:27 / /sys/fs/cgroup/unified rw shared:5 - cgroup2 cgroup2 rw\n"
        "32 24 0:28 / /sys/fs/cgroup/cpuset rw shared:6 - cgroup cgroup rw,cpuset\n"
        "33 24 0:29 / /sys/fs/cgroup/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n"
        "34 24 0:30 / /my\\040groups/memory rw shared:8 - cgroup cgroup rw,memory");
  write("/proc/self/cgroup",
        "5:cpuset:/other\n4:memory:/slurm/uid:1/job\n3:cpu,cpuacct:/a/b\n0::/");
  write("/my groups/memory/memory.limit_in_bytes", "9223372036854771712");
  write("/my groups/memory/slurm/uid:1/memory.limit_in_bytes", "3000000000");
  write("/my groups/memory/slurm/uid:1/job/memory.limit_in_bytes", "9223372036854771712");
  for (const auto& [group, quota] : {std::pair("a", "150000"), {"a/b", "-1"}, {"other", "1000"}}) {
    write(std::string("/sys/fs/cgroup/cpu,cpuacct/") + group + "/cpu.cfs_quota_us", quota);
    write(std::string("/sys/fs/cgroup/cpu,cpuacct/") + group + "/cpu.cfs_period_us", "50000");
  }
  EXPECT_EQ(groups().bytes(), 3e9);
  EXPECT_EQ(groups().cores(), 3);
}

TEST_F(MockMachine, AContainerOfVersion1MountsOnlyItsOwnGroup) {
  write("/proc/self/mountinfo",
        "34 24 0:30 /kubepods/pod1/c1 /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory");
  write("/proc/self/cgroup", "4:memory:/kubepods/pod1/c1/worker");
  write("/sys/fs/cgroup/memory/memory.limit_in_bytes", "800000000");
  write("/sys/fs/cgroup/memory/worker/memory.limit_in_bytes", "700000000");
  EXPECT_EQ(groups().bytes(), 7e8);
  write("/sys/fs/cgroup/memory/memory.stat", "cache 5\nhierarchical_memory_limit 600000000\nrss 1");
  EXPECT_EQ(groups().bytes(), 6e8);
  write("/proc/self/cgroup", "4:memory:/kubepods/pod1/c10");
  EXPECT_TRUE(std::isinf(groups().bytes()));
}

TEST_F(MockMachine, NonsenseLimitsNothing) {
  mount_version_2();
  write("/proc/self/cgroup", "0::/job\nnonsense\n::");
  write("/sys/fs/cgroup/job/memory.max", "");
  write("/sys/fs/cgroup/job/cpu.max", "100000 0");
  write("/sys/fs/cgroup/cpu.max", "100000");
  EXPECT_TRUE(std::isinf(groups().bytes()));
  EXPECT_TRUE(std::isinf(groups().cores()));
}

}  // namespace
}  // namespace swarmfac::detail
