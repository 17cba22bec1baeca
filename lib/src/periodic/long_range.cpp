#include "periodic/long_range.hpp"

#include <algorithm>
#include <numbers>

#include "kernels/softening.hpp"
#include "periodic/calibration.hpp"
#include "tree/top_passes.hpp"

namespace reactio::detail {
namespace {

double raised(double x, int power) {
  double result = 1;
  for (; power > 0; power /= 2, x *= x) {
    result *= power % 2 == 0 ? 1 : x;
  }
  return result;
}

/// What a kernel without an edge adds to 1 / r, and to its slope over r.
struct Tail {
  double value = 0;
  double slope = 0;
};

Tail tail_of(Kernel kernel, double h, double r) {
  if (is_compact(kernel) || h == 0) {
    return {};
  }
  const double s2 = 1 / (r * r + h * h);
  const double s = std::sqrt(s2);
  const double core = kernel == Kernel::p1 ? h * h * s2 : 0;
  return {s * (1 + core / 2) - 1 / r, 1 / (r * r * r) - s * s2 * (1 + 1.5 * core)};
}

}  // namespace

void LocalField::evaluate(Columns places, Values& values) const {
  kernels_.l2p(coefficients_.data(), degree_, columns_, origin_, places, values.data());
  for (std::size_t k = 0; curvature_ != 0 && k < 3; ++k) {
    const double centre = origin_.centre[k];
    const double curvature = curvature_;
#pragma omp simd
    for (std::size_t i = 0; i < places.count; ++i) {
      const double x = places.values[k * places.count + i] - centre;
      values[i] += curvature * x * x;
      values[(1 + k) * max_leaf_size + i] += 2 * curvature * x;
    }
  }
}

/// The least order at which a series in this ratio is good enough for the far images.
int LongRange::order_for(double ratio) const {
  int order = accuracy_.order;
  while (order < max_harmonic_degree && order * raised(ratio, order) > accuracy_.far_error) {
    ++order;
  }
  return order;
}

Vec3 LongRange::scaled(const Vec3& r) const { return scale_ * r; }

template <class Real>
void LongRange::start(const PeriodicBox& box, const DualTree<Real>& trees, Accuracy accuracy) {
  box_ = box;
  rules_ = trees.rules();
  accuracy_ = accuracy;
  scale_ = 1 / box.diagonal();
  least_separation_ = std::pow(1e-150, 1.0 / (accuracy.order + 1)) * box.diagonal();
  shifts_ = box.near_shifts();
  sink_top_ = &trees.sinks.top;

  const int highest = order_for(box.diagonal() / box.reach());
  const double gap = box.reach() - box.diagonal();
  const auto order_of = [&](const Node<Real>& node) {
    return std::min(order_for(std::min(node.radius / gap, 1.0)), highest);
  };
  std::vector<TopMoments::Shape> shapes(trees.sources.top.cells.size());
  for (Index i = 0; i < shapes.size(); ++i) {
    const Node<Real>& node = trees.sources.forest.nodes[i];
    shapes[i] = {node.centre(), node.least_softening, order_of(node) - 1};
  }
  sources_.lay_out(trees.sources.top, trees.sources.assignment, std::move(shapes), scale_);
  sinks_.resize(sink_top_->cells.size());
  for (Index i = 0; i < sinks_.size(); ++i) {
    if (trees.sinks.assignment.holds(sink_top_->cells[i])) {
      const Node<Real>& node = trees.sinks.forest.nodes[i];
      sinks_[i] = {node.centre(), node.least_softening, Harmonics(order_of(node))};
    } else {
      sinks_[i] = {};
    }
  }
  far_ = {sources_.shape(0).centre, 0, Harmonics(highest)};
}

template <class Real>
void LongRange::sum_own_moments(const Team& team, const Forest<Real>& sources, bool as_points) {
  sources_.sum_own_cells(team, [&](Index root, Harmonics& moments) {
    const Node<Real>& node = sources.nodes[root];
    if (as_points) {
      moments(0, 0) = node.mass;
      return node.mass * raised(node.rms_radius * scale_, 2);
    }
    std::vector<Columns> leaves;
    sources.for_each_leaf(root, [&](Index leaf) {
      const BodyRun<Real> run = sources.run(leaf, nullptr);
      leaves.push_back({run.columns, run.count});
    });
    return kernels_.p2m(leaves, {node.centre(), scale_}, moments);
  });
}

void LongRange::finish_moments(const Team& team) {
  sources_.sum_spanning_cells(team);
  far_.series.add_field(sources_.series(0), far_images_.transfer(box_, far_.series.degree()));
  // The softened tails of the near images are counted from what they give a body itself.
  double tails = 0;
  for (const Vec3& shift : std::span(shifts_).subspan(1)) {
    tails += tail_of(rules_.kernel, box_.least_softening * scale_, length(shift) * scale_).value;
  }
  far_.series.add_linear(-mass() * tails, {});
}

template <class Real>
bool LongRange::well_separated(const Node<Real>& a, const Node<Real>& b, Index image) const {
  const Vec3 separation = (a.centre() - b.centre()) - shifts_[image];
  const double reach = double{a.radius} + b.radius;
  const double limit = std::min(rules_.theta, calibration::most_top_angle);
  if (reach * reach >= limit * limit * dot(separation, separation)) {
    return false;
  }
  const double r = length(separation);
  const double h = std::max(a.most_softening, b.most_softening);
  if (r < least_separation_ || r - reach < h) {
    return false;
  }
  const double inverse = 1 / r;
  const double angle = reach * inverse;
  // A tail acts between the centres only, and with the least h.
  double tail = 0;
  if (h > 0 && !is_compact(rules_.kernel)) {
    const double least = std::max(a.least_softening, b.least_softening);
    tail = (6 * angle * h * h + 4 * (h * h - least * least)) * inverse * inverse;
    tail *= rules_.kernel == Kernel::p1 ? 4 * h * h * inverse * inverse : 1;
  }
  if (!rules_.error_controlled) {
    return tail <= raised(rules_.theta / 3, rules_.order);
  }
  // As in kernels/acceptance-inl.hpp, for errors that add up in full.
  const double both = raised(angle, accuracy_.order);
  const auto allows = [&](const Node<Real>& sink, const Node<Real>& source) {
    const double own = raised(sink.radius * inverse, accuracy_.order);
    const double weight = std::max<double>(sink.acc_weight * inverse, sink.pot_weight);
    return (source.roughness * both + own + tail) * source.mass * inverse * weight <= 1 - angle;
  };
  return allows(a, b) && allows(b, a);
}

void LongRange::add_pairs(std::span<const Displaced> partners, Expansion& sink,
                          Buffer<std::byte>& scratch) const {
  std::vector<DistantSource> distant;
  distant.reserve(partners.size());
  for (const auto [partner, image] : partners) {
    const TopMoments::Shape& source = sources_.shape(partner);
    const Vec3 r = scaled((sink.centre - source.centre) - shifts_[image]);
    distant.push_back({sources_.parts(partner), r});
    if (rules_.softened && !is_compact(rules_.kernel)) {
      const double h = std::max(sink.softening, source.softening) * scale_;
      const Tail tail = tail_of(rules_.kernel, h, length(r));
      const double mass = *sources_.parts(partner);
      sink.series.add_linear(mass * tail.value, mass * tail.slope * r);
    }
  }
  kernels_.m2l(distant, accuracy_.order, sink.series, scratch);
}

void LongRange::sum_locals(const Team& team, const Assignment& sinks,
                           std::span<const FarPairs> pairs) {
  PerThread<Buffer<std::byte>> scratch(team);
  team.run(pairs.size(), [&](std::size_t i, std::size_t thread) {
    add_pairs(pairs[i].partners, sinks_[pairs[i].cell], scratch[thread]);
  });
  const auto is_held = [&](Index i) { return sinks.holds(sink_top_->cells[i]); };
  pass_downward(team, *sink_top_, is_held, [&](Index i) {
    const Expansion& parent = i == 0 ? far_ : sinks_[sink_top_->cells[i].parent];
    sinks_[i].series.add_locals(parent.series, scaled(sinks_[i].centre - parent.centre));
  });
}

LocalField LongRange::field_in(Index root, std::size_t columns) const {
  return field_of(sinks_[root], columns);
}

LongRange::PointValues LongRange::field_at(const Vec3& place, double softening,
                                           std::span<const Displaced> partners,
                                           Buffer<std::byte>& scratch) const {
  Expansion body{place, softening, Harmonics(1)};
  add_pairs(partners, body, scratch);
  body.series.add_locals(far_.series, scaled(place - far_.centre));
  add_background(body.centre, body.series);
  return {scale_ * body.series(0, 0).real(), scale_ * scale_ * body.series.gradient()};
}

double LongRange::background() const {
  return box_.axes() == 3 ? 2 * std::numbers::pi / (3 * box_.volume() * raised(scale_, 3)) : 0;
}

/// All of it but c M |x - centre|^2, which is not harmonic.
void LongRange::add_background(const Vec3& centre, Harmonics& locals) const {
  const double c = background();
  const Vec3 offset = scaled(centre - sources_.shape(0).centre);
  const Vec3 dipole = sources_.series(0).dipole();
  locals.add_linear(
      c * (mass() * dot(offset, offset) - 2 * dot(offset, dipole) + sources_.second_moment(0)),
      2 * c * (mass() * offset - dipole));
}

LocalField LongRange::field_of(const Expansion& locals, std::size_t columns) const {
  const double c = background();
  std::vector<Harmonics> series{locals.series};
  add_background(locals.centre, series[0]);
  for (std::size_t k = 0; k < 3; ++k) {
    series.push_back(series[0].derivative(k));
  }
  for (std::size_t k = 0; columns > 4 && k < 3; ++k) {
    for (std::size_t l = k; l < 3; ++l) {
      series.push_back(series[1 + k].derivative(l));
      series.back()(0, 0) += k == l ? 2 * c * mass() : 0;
    }
  }

  LocalField field;
  field.kernels_ = kernels_;
  field.origin_ = {locals.centre, scale_};
  field.degree_ = locals.series.degree();
  field.columns_ = columns;
  field.curvature_ = c * mass() * raised(scale_, 3);
  field.coefficients_.reserve(columns * locals.series.parts().size());
  for (int m = 0; m <= field.degree_; ++m) {
    for (int n = m; n <= field.degree_; ++n) {
      for (const Harmonics& column : series) {
        const double factor = (m > 0 ? 2 : 1) * raised(scale_, 1 + field.degree_ - column.degree());
        const Complex term = n <= column.degree() ? factor * column(n, m) : 0;
        field.coefficients_.push_back(term.real());
        field.coefficients_.push_back(term.imag());
      }
    }
  }
  return field;
}

std::size_t LongRange::bytes() const {
  std::size_t total = sources_.bytes();
  for (const Expansion& cell : sinks_) {
    total += sizeof cell + cell.series.parts().size_bytes();
  }
  return total;
}

template void LongRange::start(const PeriodicBox&, const DualTree<float>&, Accuracy);
template void LongRange::start(const PeriodicBox&, const DualTree<double>&, Accuracy);
template void LongRange::sum_own_moments(const Team&, const Forest<float>&, bool);
template void LongRange::sum_own_moments(const Team&, const Forest<double>&, bool);
template bool LongRange::well_separated(const Node<float>&, const Node<float>&, Index) const;
template bool LongRange::well_separated(const Node<double>&, const Node<double>&, Index) const;

}  // namespace reactio::detail
