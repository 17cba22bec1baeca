#pragma once

#include <string>

#include "command/session.hpp"

namespace reactio::command {

/// As in 42s, 7m05s or 3h20m.
std::string format_duration(double seconds);

/// A bar redrawn in place, or for a log, a line per tenth of the run and per ten minutes.
class Progress {
 public:
  /// The run goes from `start` to `end`, and this command takes it up at `now`. Times are
  /// ln a if it is `comoving`.
  Progress(const Session& session, bool bar, bool comoving, double start, double now, double end);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress() { end_line(); }

  void update(double time, double energy_error);
  /// Lets other output start on a line of its own.
  void end_line();

 private:
  [[nodiscard]] double fraction(double time) const { return (time - start_) / (end_ - start_); }

  const Session& session_;
  bool bar_;
  bool comoving_;
  double start_;
  double end_;
  double first_fraction_;
  double shown_fraction_;
  double began_at_;
  double shown_at_;
  bool line_open_ = false;
};

}  // namespace reactio::command
