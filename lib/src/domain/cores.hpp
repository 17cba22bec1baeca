#pragma once

#include <string>

#include "domain/communicator.hpp"

namespace reactio::detail {

struct Cores {
  int threads = 1;
  std::string warning;  ///< The same on every rank; empty if all is well.
};

/// Collective. How many threads this rank runs, given `Options::threads`.
Cores claim_cores(const Communicator& comm, int requested);

}  // namespace reactio::detail
