#include "periodic/top_moments.hpp"

#include <algorithm>
#include <climits>
#include <numeric>
#include <utility>

#include "tree/top_passes.hpp"

namespace reactio::detail {

void TopMoments::lay_out(const TopTree& top, const Assignment& assignment,
                         std::vector<Shape> shapes, double scale) {
  top_ = &top;
  assignment_ = &assignment;
  scale_ = scale;
  shapes_ = std::move(shapes);
  std::vector<std::size_t> lengths(assignment.first_patch.size());  // By maker.
  at_.resize(shapes_.size());
  for (Index i = 0; i < shapes_.size(); ++i) {
    std::size_t& length = lengths[maker_of(i)];
    at_[i] = std::exchange(length, length + 1 + 2 * Harmonics::count(shapes_[i].degree));
  }
  const std::size_t total = std::reduce(lengths.begin(), lengths.end());
  if (total > INT_MAX) {
    throw Error(ErrorKind::out_of_memory, "the box's top tree would take over 16 GB on each rank");
  }
  counts_.assign(lengths.begin(), lengths.end());
  starts_.resize(counts_.size());
  std::exclusive_scan(counts_.begin(), counts_.end(), starts_.begin(), 0);
  for (Index i = 0; i < shapes_.size(); ++i) {
    at_[i] += static_cast<std::size_t>(starts_[maker_of(i)]);
  }
  numbers_.resize(total);  // A call has rough moments and then fine ones, so none is freed.
}

std::size_t TopMoments::maker_of(Index cell) const {
  const TopCell& span = top_->cells[cell];
  const int first = assignment_->owner[span.first_patch];
  return first == assignment_->owner[span.first_patch + span.patches - 1]
             ? static_cast<std::size_t>(first)
             : assignment_->first_patch.size() - 1;
}

void TopMoments::sum_own_cells(const Team& team, const ExpandPatch& expand) {
  team.run(assignment_->owned(), [&](std::size_t p, std::size_t) {
    const Index root = top_->patches[assignment_->begin() + p].cell;
    Harmonics moments(shapes_[root].degree);
    const double second_moment = expand(root, moments);
    store(root, second_moment, moments);
  });
  const auto is_own_parent = [&](Index i) {
    return !top_->cells[i].is_patch() && std::cmp_equal(maker_of(i), assignment_->rank);
  };
  pass_upward(team, *top_, is_own_parent, [&](Index i) { sum_children(i); });
}

void TopMoments::sum_spanning_cells(const Team& team) {
  const auto spans = [&](Index i) { return maker_of(i) == counts_.size() - 1; };
  if (spans(0)) {
    pass_upward(team, *top_, spans, [&](Index i) { sum_children(i); });
  }
}

void TopMoments::sum_children(Index cell) {
  const TopCell& parent = top_->cells[cell];
  Harmonics sum(shapes_[cell].degree);
  double second = 0;
  for (Index child = parent.first_child; child < parent.first_child + parent.children; ++child) {
    const Vec3 offset = scale_ * (shapes_[child].centre - shapes_[cell].centre);
    const Harmonics moments = series(child);
    sum.add_moments(moments, offset);
    second += second_moment(child) + 2 * dot(offset, moments.dipole()) +
              moments(0, 0).real() * dot(offset, offset);
  }
  store(cell, second, sum);
}

void TopMoments::store(Index cell, double second_moment, const Harmonics& moments) {
  numbers_[at_[cell]] = second_moment;
  std::ranges::copy(moments.parts(), &numbers_[at_[cell] + 1]);
}

Harmonics TopMoments::series(Index cell) const {
  Harmonics moments(shapes_[cell].degree);
  std::copy_n(parts(cell), moments.parts().size(), moments.parts().begin());
  return moments;
}

}  // namespace reactio::detail
