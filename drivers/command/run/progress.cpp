#include "command/run/progress.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace reactio::command {

std::string format_duration(double seconds) {
  const long long whole = std::llround(std::min(seconds, 1e15));
  if (whole < 60) {
    return fmt::format("{}s", whole);
  }
  return whole < 3600 ? fmt::format("{}m{:02}s", whole / 60, whole % 60)
                      : fmt::format("{}h{:02}m", whole / 3600, whole / 60 % 60);
}

Progress::Progress(const Session& session, bool bar, bool comoving, double start, double now,
                   double end)
    : session_(session),
      bar_(bar),
      comoving_(comoving),
      start_(start),
      end_(end),
      first_fraction_(fraction(now)),
      shown_fraction_(first_fraction_),
      began_at_(MPI_Wtime()),
      shown_at_(began_at_) {}

void Progress::update(double time, double energy_error) {
  const double done = fraction(time);
  const double wall = MPI_Wtime();
  const auto tenths = [](double part) { return std::floor(10 * part + 1e-9); };
  if (tenths(done) == tenths(shown_fraction_) && done < 1 &&
      wall - shown_at_ < (bar_ ? 0.1 : 600)) {
    return;
  }
  const double mean_pace = (wall - began_at_) / (done - first_fraction_);
  // Steps get dearer as structure grows, so the latest ones say more than the mean.
  const double pace =
      comoving_ ? std::max(mean_pace, (wall - shown_at_) / (done - shown_fraction_)) : mean_pace;
  shown_fraction_ = done;
  shown_at_ = wall;
  const std::string state = comoving_
                                ? fmt::format("z = {:<7.4g}  Layzer-Irvine {:+.1e}",
                                              std::expm1(-time) + 0.0, energy_error)
                                : fmt::format("t = {:<9.6g}  dE/|E| = {:+.1e}", time, energy_error);
  const std::string status =
      fmt::format("{:3.0f}%  {}  {} left", 100 * done, state, format_duration(pace * (1 - done)));
  if (bar_) {
    constexpr int width = 20;
    const std::string filled(static_cast<std::size_t>(done * width), '#');
    session_.print(fmt::format("\r[{:.<{}}] {}\033[K", filled, width, status));
    line_open_ = true;
  } else {
    session_.print(status + '\n');
  }
}

void Progress::end_line() {
  if (line_open_) {
    session_.print("\n");
    line_open_ = false;
  }
}

}  // namespace reactio::command
