#include "domain/cpu_quota.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <sstream>
#include <string>

namespace reactio::detail {
namespace {

namespace fs = std::filesystem;

bool lists_cpu(const std::string& names) {
  return ("," + names + ",").find(",cpu,") != std::string::npos;
}

/// Infinite where a group has none. Version 1 writes that as -1, and version 2 as "max".
double quota_in(const fs::path& group, bool version_2) {
  double time = 0;
  double period = 0;
  if (version_2) {
    std::ifstream(group / "cpu.max") >> time >> period;
  } else {
    std::ifstream(group / "cpu.cfs_quota_us") >> time;
    std::ifstream(group / "cpu.cfs_period_us") >> period;
  }
  return time > 0 && period > 0 ? time / period : HUGE_VAL;
}

/// From lines of the form "number:controllers:group". Version 2 names no controllers.
fs::path own_group(const fs::path& root, bool version_2) {
  std::ifstream file(root / "proc/self/cgroup");
  std::string number;
  std::string controllers;
  std::string group;
  while (std::getline(file, number, ':') && std::getline(file, controllers, ':') &&
         std::getline(file, group)) {
    if (version_2 ? controllers.empty() : lists_cpu(controllers)) {
      return group;
    }
  }
  return {};
}

/// The mount shows the hierarchy from the group `top` down; in a container that is often our own.
double quota_along(fs::path folder, const fs::path& top, const fs::path& group, bool version_2) {
  double least = quota_in(folder, version_2);
  for (const fs::path& step : group.lexically_relative(top)) {
    if (step == "..") {
      break;
    }
    folder /= step;
    least = std::min(least, quota_in(folder, version_2));
  }
  return least;
}

}  // namespace

std::optional<double> cpu_quota(const fs::path& root) {
  double least = HUGE_VAL;
  std::ifstream mounts(root / "proc/self/mountinfo");
  // "id parent device top folder options [tags] - type source options"
  for (std::string line; std::getline(mounts, line);) {
    const std::size_t dash = line.find(" - cgroup");
    if (dash == std::string::npos) {
      continue;
    }
    std::string skipped;
    std::string top;
    std::string folder;
    std::string type;
    std::string options;
    std::istringstream(line) >> skipped >> skipped >> skipped >> top >> folder;
    std::istringstream(line.substr(dash)) >> skipped >> type >> skipped >> options;
    if (const bool version_2 = type == "cgroup2"; version_2 || lists_cpu(options)) {
      least = std::min(least, quota_along(root / fs::path(folder).relative_path(), top,
                                          own_group(root, version_2), version_2));
    }
  }
  return std::isfinite(least) ? std::optional(least) : std::nullopt;
}

}  // namespace reactio::detail
