#include "command/session.hpp"

#include <fmt/core.h>

#include <cstdio>

namespace reactio::command {

Session::Session(MPI_Comm comm) : comm_(comm) {
  MPI_Comm_rank(comm, &rank_);
  MPI_Comm_size(comm, &ranks_);
}

void Session::print(std::string_view text) const {
  if (rank_ == 0) {
    std::fwrite(text.data(), 1, text.size(), stdout);
    std::fflush(stdout);
  }
}

void Session::row(std::string_view label, std::string_view value) const {
  print(fmt::format("{:<18}{}\n", label, value));
}

void Session::warn(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) {
    if (rank_ == 0 && warned_.insert(warning).second) {
      std::fprintf(stderr, "reactio: warning: %s\n", warning.c_str());
    }
  }
}

}  // namespace reactio::command
