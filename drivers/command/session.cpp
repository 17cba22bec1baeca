#include "command/session.hpp"

#include <fmt/core.h>

#include <cstdio>
#include <utility>

#include "command/check_mpi.hpp"

namespace reactio::command {

Session::Session(MPI_Comm comm, Voice voice) : comm_(comm), voice_(voice) {
  if (comm == MPI_COMM_NULL) {
    return;
  }
  check_mpi("MPI_Comm_rank", MPI_Comm_rank(comm, &rank_));
  check_mpi("MPI_Comm_size", MPI_Comm_size(comm, &ranks_));
}

std::string Session::broadcast(std::string text) const {
  if (comm_ == MPI_COMM_NULL) {
    return text;
  }
  int size = static_cast<int>(text.size());
  check_mpi("MPI_Bcast", MPI_Bcast(&size, 1, MPI_INT, 0, comm_));
  text.resize(size);
  check_mpi("MPI_Bcast", MPI_Bcast(text.data(), size, MPI_CHAR, 0, comm_));
  return text;
}

void Session::print(std::string_view text) const {
  if (rank_ == 0 && voice_ == Voice::terminal) {
    std::fwrite(text.data(), 1, text.size(), stdout);
    std::fflush(stdout);
  }
}

void Session::row(std::string_view label, std::string_view value) const {
  print(fmt::format("{:<18}{}\n", label, value));
}

void Session::warn(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) {
    if (!warned_.insert(warning).second) {
      continue;
    }
    if (voice_ == Voice::silent) {
      unspoken_.push_back(warning);
    } else if (rank_ == 0) {
      std::fprintf(stderr, "reactio: warning: %s\n", warning.c_str());
    }
  }
}

std::vector<std::string> Session::take_warnings() { return std::exchange(unspoken_, {}); }

}  // namespace reactio::command
