// The vector parts of the walks: sorting a sink's partners, and the rough field of the estimate.
#include "kernels/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/walk_kernels.cpp"
#include <hwy/foreach_target.h>

#include <cmath>

#include "kernels/acceptance-inl.hpp"
#include "kernels/worst_case-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace reactio::detail::HWY_NAMESPACE {
namespace {

/// For each byte, the places of its set bits.
constexpr auto set_bits = [] {
  std::array<std::array<std::uint8_t, 8>, 256> table{};
  for (std::size_t byte = 0; byte < table.size(); ++byte) {
    for (std::size_t rest = byte, i = 0; rest != 0; rest &= rest - 1) {
      table[byte][i++] = static_cast<std::uint8_t>(std::countr_zero(rest));
    }
  }
  return table;
}();

/// Appends the chosen ones of a vector of indices.
template <class Real>
HWY_INLINE void keep(const Index* indices, Mask<Real> chosen, Index*& end) {
  const hn::Rebind<Index, Tag<Real>> d;
  if constexpr (lanes<Real> > 8) {
    hn::StoreU(hn::Compress(hn::LoadU(d, indices), hn::RebindMask(d, chosen)), d, end);
  } else {  // Highway 1.0 has such a table too, but GCC copies it to the stack on every call.
    const hn::Rebind<std::uint8_t, Tag<Real>> bytes;
    const auto places = hn::PromoteTo(d, hn::LoadU(bytes, set_bits[bits_of<Real>(chosen)].data()));
    hn::StoreU(hn::TableLookupLanes(hn::LoadU(d, indices), hn::IndicesFromVec(d, places)), d, end);
  }
  end += hn::CountTrue(Tag<Real>(), chosen);
}

template <class Real>
HWY_INLINE Mask<Real> choose(Mask<Real> condition, Mask<Real> yes, Mask<Real> no) {
  return hn::Or(hn::And(condition, yes), hn::AndNot(condition, no));
}

template <Case C, class Real>
void classify(const Rules& shared_rules, const Node<Real>& sink, const Node<Real>* nodes,
              std::span<const Index> partners, Pairing pairing, ListEnds& list_ends) {
  // Copies, which the stores below cannot alias.
  const Rules rules = shared_rules;
  ListEnds ends = list_ends;
  const Side<Real> a = side_of(sink);
  const bool sink_is_leaf = sink.is_leaf();
  const Vec<Real> leaf_ratio = splat<Real>(calibration::split_ratio(sink_is_leaf));
  for (std::size_t first = 0; first < partners.size(); first += lanes<Real>) {
    const Index* indices = &partners[first];
    NodeLanes<Real> lane;
    const Rows<Real> rows(indices, partners.size() - first);
    constexpr bool reads_softening = C == Case::opening_angle || C == Case::varying_softening;
    lane.template gather_from<reads_softening ? 16 : 12>(nodes, rows.data());
    Side<Real> b = lane.side();
    if (!pairing.mutual) {
      b.acc_weight = b.pot_weight = splat<Real>(0);
    }
    const Mask<Real> wanted = hn::And(first_lanes<Real>(partners.size() - first),
                                      a.acc_weight + b.acc_weight > splat<Real>(0));
    const Acceptance<Real> verdict =
        acceptance_criterion<C, Real>(rules, lane.separation(sink), a, b);
    const Mask<Real> close = hn::AndNot(verdict.serves[0], wanted);

    // The larger node is split; but a leaf only if it is much the larger.
    Mask<Real> open_partner =
        b.radius > hn::IfThenElse(lane.is_leaf(), leaf_ratio * a.radius, a.radius);
    Mask<Real> open_sink = hn::Not(open_partner);
    if (sink_is_leaf) {
      open_sink =
          hn::And(open_sink, hn::Or(hn::Not(lane.is_leaf()), a.radius >= leaf_ratio * b.radius));
    }
    if (C == Case::opening_angle && rules.theta == 0) {
      // Nothing will be accepted, so head straight for the leaves.
      open_partner = hn::Not(lane.is_leaf());
      open_sink = sink_is_leaf ? first_lanes<Real>(0) : lane.is_leaf();
    } else if (reads_softening && rules.softening_varies) {
      // Only splitting the node with the largest h makes a pair's softening more even.
      const Mask<Real> differ = hn::And(verdict.uneven, a.most_softening != b.most_softening);
      open_partner = choose<Real>(differ, b.most_softening > a.most_softening, open_partner);
      open_sink = choose<Real>(differ, a.most_softening > b.most_softening, open_sink);
    }
    Mask<Real> far = hn::And(verdict.serves[0], wanted);
    if (pairing.graded) {
      REACTIO_UNROLL
      for (std::size_t grade = grades - 1; grade > 0; --grade) {
        keep<Real>(indices, hn::And(far, verdict.serves[grade]), ends.far[grade]);
        far = hn::AndNot(verdict.serves[grade], far);
      }
    }
    if (C != Case::newtonian || !pairing.graded) {
      keep<Real>(indices, far, ends.far[0]);
    }
    keep<Real>(indices, hn::And(close, open_partner), ends.open_partner);
    keep<Real>(indices, hn::And(close, open_sink), ends.open_sink);
    if (sink_is_leaf) {
      keep<Real>(indices, hn::AndNot(hn::Or(open_partner, open_sink), close), ends.near);
    }
  }
  list_ends = ends;
}

template <Case C, class Real>
void classify_bodies(const Rules& shared_rules, SplitLeaf<Real> leaf, const Node<Real>* nodes,
                     std::span<Meeting> meetings, bool cells_take_results) {
  const Rules rules = shared_rules;
  for (Meeting& meeting : meetings) {
    const Node<Real>& cell = nodes[meeting.cell];
    Side<Real> b = side_of(cell);
    if (!cells_take_results) {
      b.acc_weight = b.pot_weight = splat<Real>(0);
    }
    b.roughness = b.roughness * splat<Real>(calibration::roughness_at_a_body);
    const Vec3 centre = cell.centre() + leaf.shift;
    std::array<BodyMask, grades> served{};
    for (BodyMask rest = meeting.chosen; rest != 0;) {
      const std::size_t first = take_vector<Real>(rest);
      const BodyLanes<Real> lane(rules, leaf, meeting.chosen, first, centre);
      const auto verdict = acceptance_criterion<C, Real>(rules, lane.separation, lane.side, b);
      REACTIO_UNROLL
      for (std::size_t grade = 0; grade < grades; ++grade) {
        served[grade] |= bits_of<Real>(verdict.serves[grade]) << first;
      }
    }
    meeting.far = served[0] & meeting.chosen;
    meeting.grade = 0;
    REACTIO_UNROLL
    for (std::size_t grade = 1; grade < grades; ++grade) {
      meeting.grade += (served[grade] & meeting.chosen) == meeting.far ? 1 : 0;
    }
  }
}

template <Case C, class Real>
Index* openers(const Rules& rules, const Node<Real>& cell, const Visitors<Real>& visitors,
               Index* patches) {
  const Side<Real> a = side_of(cell);
  for (std::size_t first = 0; first < visitors.patches.size(); first += lanes<Real>) {
    const WorstCaseNodes<Real> b(rules, cell, visitors, first);
    const Mask<Real> wanted = hn::And(first_lanes<Real>(visitors.patches.size() - first),
                                      a.acc_weight + b.side.acc_weight > splat<Real>(0));
    const Mask<Real> far = acceptance_criterion<C, Real>(rules, b.separation, a, b.side).serves[0];
    keep<Real>(&visitors.patches[first], hn::AndNot(far, wanted), patches);
  }
  return patches;
}

template <class Real>
void add(const Real* values, std::size_t count, Real* sums) {
  std::size_t i = 0;
  for (; i + lanes<Real> <= count; i += lanes<Real>) {
    add_to(load(values + i), sums + i);
  }
  const hn::CappedTag<Real, block<Real>> narrow;
  for (; i < count; i += block<Real>) {
    hn::StoreU(hn::LoadU(narrow, sums + i) + hn::LoadU(narrow, values + i), narrow, sums + i);
  }
}

template <class Real>
RoughField rough_field(const Balls<Real>& balls, const std::array<Real, 3>& at, Real softening) {
  Vecs<Real, 5> sums;
  clear<Real>(sums);
  for (std::size_t j = 0; j < balls.count; j += lanes<Real>) {
    const Vecs<Real, 3> r{load(balls.x + j) - splat<Real>(at[0]),
                          load(balls.y + j) - splat<Real>(at[1]),
                          load(balls.z + j) - splat<Real>(at[2])};
    const Vec<Real> s2 = hn::Max(square_of<Real>(r, splat<Real>(softening * softening)),
                                 load(balls.radius_squared + j));
    const Vec<Real> inverse = hn::IfThenElseZero(
        s2 > splat<Real>(0), inverse_root<Real, sizeof(Real) == sizeof(float)>(s2));
    const Vec<Real> potential = load(balls.mass + j) * inverse;
    const Vec<Real> gradient = potential * inverse * inverse;
    REACTIO_UNROLL
    for (std::size_t k = 0; k < 3; ++k) {
      sums[k] = hn::MulAdd(gradient, r[k], sums[k]);
    }
    sums[3] = sums[3] + potential;
    sums[4] = sums[4] + gradient;
  }
  std::array<Real, round_up(5, lanes<Real>)> total;
  store_sums<5>(sums.data(), total.data());
  return {length({total[0], total[1], total[2]}), total[3], total[4]};
}

template <Case C, class Real>
void fill_for(Kernels<Real>& kernels) {
  kernels.classify = classify<C, Real>;
  kernels.classify_bodies = classify_bodies<C, Real>;
  kernels.openers = openers<C, Real>;
}

template <class Real>
void fill(const Rules& rules, Kernels<Real>& kernels) {
  if (!rules.error_controlled) {
    fill_for<Case::opening_angle>(kernels);
  } else if (rules.softening_varies) {
    fill_for<Case::varying_softening>(kernels);
  } else if (rules.softened) {
    fill_for<Case::one_softening>(kernels);
  } else {
    fill_for<Case::newtonian>(kernels);
  }
  kernels.lanes = lanes<Real>;
  kernels.add = add<Real>;
  kernels.rough_field = rough_field<Real>;
}

}  // namespace
}  // namespace reactio::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace reactio::detail {

template <class Real>
void select_walk_kernels(Target target, const Rules& rules, Kernels<Real>& kernels) {
  REACTIO_FOR_TARGET(target, fill<Real>)(rules, kernels);
}

template void select_walk_kernels(Target, const Rules&, Kernels<float>&);
template void select_walk_kernels(Target, const Rules&, Kernels<double>&);

}  // namespace reactio::detail
#endif
