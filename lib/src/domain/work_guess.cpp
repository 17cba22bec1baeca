#include "domain/work_guess.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace reactio::detail {
namespace {

// Fitted to the counted work of the five models, in sums over a rank's share of the curve.
constexpr double least_work = 610;
constexpr double work_by_cancellation = 14;
constexpr double most_cancellation = 25;
constexpr double work_by_own_pull = 5400;
constexpr double most_own_pull = 3;
constexpr double work_of_a_patch = 3e5;  // Even a small one meets some hundreds of others.
constexpr double work_in_a_box = 3500;   // There the distant pulls cancel alike for all bodies.

/// In a frame of unit side.
struct Ball {
  Vec3 centre{};
  double radius = 0;
  double bodies = 0;
};

std::vector<Ball> balls_of(const TopTree& top) {
  std::vector<Ball> balls(top.cells.size());
  for (std::size_t i = balls.size(); i-- > 0;) {
    const TopCell& cell = top.cells[i];
    Ball& ball = balls[i];
    if (cell.is_patch()) {
      const TopPatch& patch = top.patches[cell.first_patch];
      const Frame& frame = top.frame;
      const double side =
          std::exp2(static_cast<double>(patch.bits) / frame.axes() - frame.levels());
      ball = {frame.middle_of(patch.first_key, patch.bits), side / 2,
              static_cast<double>(patch.bodies)};
    }
    const auto children = std::span(balls).subspan(cell.first_child, cell.children);
    for (const Ball& child : children) {
      ball.bodies += child.bodies;
      for (std::size_t k = 0; k < 3; ++k) {
        ball.centre[k] += (child.centre[k] - ball.centre[k]) * child.bodies / ball.bodies;
      }
    }
    for (const Ball& child : children) {
      ball.radius = std::max(ball.radius, length(child.centre - ball.centre) + child.radius);
    }
  }
  return balls;
}

struct Pulls {
  Vec3 sum{};
  double sizes = 0;
};

void add_pulls(const TopTree& top, std::span<const Ball> balls, Index cell, const Ball& sink,
               Pulls& pulls) {
  constexpr double opening_angle = 0.5;
  const Ball& source = balls[cell];
  const Vec3 offset = source.centre - sink.centre;
  const double r = length(offset);
  if (!top.cells[cell].is_patch() && source.radius > opening_angle * r) {
    for (Index i = 0; i < top.cells[cell].children; ++i) {
      add_pulls(top, balls, top.cells[cell].first_child + i, sink, pulls);
    }
  } else if (r > 0) {
    const double soft = std::sqrt(r * r + 0.4 * (sink.radius * sink.radius));
    const double pull = source.bodies / (soft * soft * soft);
    for (std::size_t k = 0; k < 3; ++k) {
      pulls.sum[k] += pull * offset[k];
    }
    pulls.sizes += pull * r;
  }
}

double work_of_a_body(const TopTree& top, std::span<const Ball> balls, const Ball& patch) {
  Pulls pulls;
  add_pulls(top, balls, 0, patch, pulls);
  if (pulls.sizes == 0) {
    return least_work;
  }
  const double force = length(pulls.sum);
  const double own_pull = patch.bodies / (4 * patch.radius * patch.radius);
  const double cancellation = pulls.sizes / (force + pulls.sizes / most_cancellation);
  return least_work + work_by_cancellation * cancellation * cancellation +
         work_by_own_pull * own_pull / (force + own_pull / most_own_pull);
}

}  // namespace

void guess_work(const Team& team, const TopTree& top, bool is_periodic, std::size_t begin,
                std::size_t end, std::span<double> work) {
  const std::vector<Ball> balls = balls_of(top);
  team.run(end - begin, [&](std::size_t i, std::size_t) {
    const Ball& patch = balls[top.patches[begin + i].cell];
    const double per_body = is_periodic ? work_in_a_box : work_of_a_body(top, balls, patch);
    work[begin + i] = patch.bodies * per_body + work_of_a_patch;
  });
}

}  // namespace reactio::detail
