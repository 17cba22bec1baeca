// Docker, Kubernetes and JupyterHub show a process all the machine's cores, and limit its time.
#pragma once

#include <filesystem>
#include <optional>

namespace reactio::detail {

/// How many cores' worth of time this process may use: the tightest quota of its control groups
/// (version 1 or 2) and their ancestors. `root` holds the folders proc and sys.
std::optional<double> cpu_quota(const std::filesystem::path& root = "/");

}  // namespace reactio::detail
