#include "periodic/pilot.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "kernels/softening.hpp"
#include "periodic/calibration.hpp"
#include "periodic/image_walker.hpp"

namespace reactio::detail {

template <class Real>
void choose_pilot_bodies(const Forest<Real>& forest, std::span<const LeafEstimate> leaves,
                         Index number, double doubt, std::span<PilotBody> chosen) {
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    // Multiples of the golden ratio fill [0, 1) evenly, and do not resonate with a lattice.
    const double draw =
        std::fmod(static_cast<double>(number * chosen.size() + i) * std::numbers::phi, 1);
    const double place = draw * static_cast<double>(leaves.size());
    const Index leaf = leaves[static_cast<std::size_t>(place)].leaf;
    const auto body = static_cast<std::size_t>(std::fmod(place, 1) * forest.cells[leaf].count);
    chosen[i] = {forest.position(leaf, body), forest.column(leaf, 3)[body],
                 forest.softening(leaf, body), doubt};
  }
}

template <class Real>
Pilot<Real>::Pilot(const DualTree<Real>& trees, Target target)
    : trees_(trees), rules_(trees.rules()), kernels_(select_kernels<double>(target, rules_)) {
  rules_.tidal = false;
}

template <class Real>
double Pilot<Real>::quantum(const PilotBody& body, std::size_t column) const {
  constexpr double resolution = 1e-9;
  const bool is_pull = column >= 1 && column <= 3;
  return resolution * body.doubt * (is_pull ? 1 : trees_.long_range->box().diagonal());
}

template <class Real>
typename Pilot<Real>::Quanta Pilot<Real>::own_share(const PilotBody& body,
                                                    bool with_long_range) const {
  Quanta quanta{};
  const auto add = [&](std::size_t column, double value) {
    constexpr double most = 0x1p55;
    const double count = value / quantum(body, column);
    quanta[column] += static_cast<std::uint64_t>(
        std::llround(std::isnan(count) ? 0 : std::clamp(count, -most, most)));
  };
  Node<Real> node{};
  node.set_centre(body.position);
  node.acc_weight = static_cast<Real>(1 / (calibration::pilot_threshold * body.doubt));
  node.least_softening = node.most_softening = static_cast<Real>(body.softening);
  TopLists lists;
  lists.sort(trees_, node, with_long_range);

  const TreeView<Real>& sources = trees_.sources;
  std::vector<BodyRun<double>> leaves;
  Buffer<std::byte> scratch;
  for (const Displaced patch : lists.near) {
    if (!sources.assignment.holds(sources.top.cells[patch.index])) {
      continue;
    }
    leaves.clear();
    sources.forest.for_each_leaf(patch.index, [&](Index leaf) {
      const BodyRun<Real> run = sources.forest.run(leaf, nullptr);
      leaves.push_back({run.columns, nullptr, run.count});
    });
    const Vec3 x = body.position - trees_.long_range->shifts()[patch.image];
    const std::array<double, 5 + most_lanes> columns{x[0], x[1], x[2], body.mass, body.softening};
    std::array<double, 4 * most_lanes> field{};
    kernels_.p2p(rules_, {Node<double>{}, {columns.data(), field.data(), 1}, 1, false, leaves},
                 scratch);
    for (std::size_t c = 0; c < 4; ++c) {
      add(c, field[c * kernels_.field_stride(1)]);
    }
    add(4, field[0]);
  }
  if (with_long_range) {
    const auto [psi, pull] =
        trees_.long_range->field_at(body.position, body.softening, lists.far, scratch);
    // A softened body has met itself among its neighbours.
    const double own = body.softening > 0 ? scale_per_length(rules_.kernel) / body.softening : 0;
    add(0, psi - body.mass * own);
    add(4, -body.mass * own);
    for (std::size_t k = 0; k < 3; ++k) {
      add(1 + k, pull[k]);
    }
  }
  return quanta;
}

template <class Real>
typename Pilot<Real>::Field Pilot<Real>::field_of(const PilotBody& body,
                                                  const Quanta& quanta) const {
  const auto value = [&](std::size_t column) {
    return static_cast<double>(static_cast<std::int64_t>(quanta[column])) * quantum(body, column);
  };
  return {length({value(1), value(2), value(3)}), value(0), value(4)};
}

template void choose_pilot_bodies(const Forest<float>&, std::span<const LeafEstimate>, Index,
                                  double, std::span<PilotBody>);
template void choose_pilot_bodies(const Forest<double>&, std::span<const LeafEstimate>, Index,
                                  double, std::span<PilotBody>);
template class Pilot<float>;
template class Pilot<double>;

}  // namespace reactio::detail
