#pragma once

#include <mpi.h>

#include <set>
#include <string>
#include <string_view>
#include <vector>

namespace reactio::command {

/// The ranks that run a command, and their one voice: only rank 0 prints.
class Session {
 public:
  explicit Session(MPI_Comm comm);

  [[nodiscard]] MPI_Comm comm() const { return comm_; }
  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int ranks() const { return ranks_; }

  /// Collective. Rank 0's text.
  [[nodiscard]] std::string broadcast(std::string text) const;

  /// To standard output, at once.
  void print(std::string_view text) const;
  /// A line of a summary.
  void row(std::string_view label, std::string_view value) const;
  /// To standard error, leaving out those given before.
  void warn(const std::vector<std::string>& warnings);

 private:
  MPI_Comm comm_;
  int rank_ = 0;
  int ranks_ = 1;
  std::set<std::string> warned_;
};

}  // namespace reactio::command
