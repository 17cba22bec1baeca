#pragma once

#include <mpi.h>

#include <set>
#include <string>
#include <string_view>
#include <vector>

namespace reactio::command {

enum class Voice { terminal, silent };

/// The ranks that run a command, and their one voice: only rank 0 prints.
class Session {
 public:
  /// With MPI_COMM_NULL the process is on its own, and MPI is never called.
  explicit Session(MPI_Comm comm, Voice voice = Voice::terminal);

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
  /// Those that a silent session has kept since the last call.
  std::vector<std::string> take_warnings();

 private:
  MPI_Comm comm_;
  Voice voice_;
  int rank_ = 0;
  int ranks_ = 1;
  std::set<std::string> warned_;
  std::vector<std::string> unspoken_;
};

}  // namespace reactio::command
