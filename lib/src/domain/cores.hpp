#pragma once

#include <optional>
#include <string>
#include <vector>

#include "domain/communicator.hpp"

namespace reactio::detail {

struct Cores {
  int threads = 1;
  std::vector<std::string> warnings;  ///< The same on every rank.
};

/// Each rank's part of the cores that it shares with others, under a `cpu_quota` on them all.
int share_of_cores(int cores, int ranks, std::optional<double> quota);

/// Collective. How many threads this rank runs, given `Options::threads`.
Cores claim_cores(const Communicator& comm, int requested);

}  // namespace reactio::detail
