// P2P, the near field of a leaf: packs its neighbours into one list, sums, and hands the results
// back.
#include "kernels/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/near_field.cpp"
#include <hwy/foreach_target.h>

#include <bit>
#include <tuple>
#include <utility>

#include "kernels/calibration.hpp"
#include "kernels/kernels.hpp"
#include "kernels/pairs-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace reactio::detail::HWY_NAMESPACE {
namespace {

/// Writes whole vectors; the next run overwrites the junk at the end.
template <class Work, class Real>
HWY_INLINE void append(const Rules& rules, const Vec3& origin, const BodyRun<Real>& run,
                       PackedList<Work>& list) {
  const std::size_t n = run.count;
  const double* columns = run.columns;
  for (std::size_t i = 0; i < n; i += lanes<Work>) {
    REACTIO_UNROLL
    for (std::size_t c = 0; c < 4; ++c) {
      store(load_offsets<Work>(columns + c * n + i, c < 3 ? origin[c] : 0),
            list.column(c) + list.count + i);
    }
    if (rules.softening_varies) {
      const Vec<Work> h = load_offsets<Work>(columns + 4 * n + i, 0);
      store(h * h, list.column(list.softening_squared) + list.count + i);
    }
  }
  list.count += n;
}

/// Fills a column from `end` to the next vector.
template <class Work>
HWY_INLINE void pad(Work* column, std::size_t end, Work value) {
  const std::size_t first = end / lanes<Work> * lanes<Work>;
  if (first < end) {
    store(hn::IfThenElse(first_lanes<Work>(end - first), load(column + first), splat<Work>(value)),
          column + first);
  }
}

/// The least and the most of a column, which it pads with its first value.
template <class Work>
HWY_INLINE std::pair<Work, Work> range_of(const PackedList<Work>& list, std::size_t c) {
  Work* column = list.column(c);
  pad(column, list.sinks, *column);
  pad(column, list.count, *column);
  Vec<Work> least = load(column);
  Vec<Work> most = least;
  for (std::size_t i = lanes<Work>; i < list.count; i += lanes<Work>) {
    least = hn::Min(least, load(column + i));
    most = hn::Max(most, load(column + i));
  }
  return {hn::GetLane(hn::MinOfLanes(Tag<Work>(), least)),
          hn::GetLane(hn::MaxOfLanes(Tag<Work>(), most))};
}

template <class Work>
void finish(const Rules& rules, PackedList<Work>& list) {
  if (rules.softening_varies) {
    std::tie(list.least_h2, list.most_h2) = range_of(list, list.softening_squared);
  } else {
    list.least_h2 = list.most_h2 = static_cast<Work>(rules.softening * rules.softening);
    store(splat<Work>(list.most_h2), list.column(list.softening_squared));
  }
  if (const auto [least, most] = range_of(list, list.mass); least == most) {
    list.equal_masses = true;
    list.mass_unit = most;
    for (std::size_t i = 0; i < list.count; i += lanes<Work>) {
      store(splat<Work>(1), list.column(list.mass) + i);
    }
  }
  constexpr auto far_away = static_cast<Work>(sizeof(Work) == sizeof(float) ? 0x1p61 : 0x1p400);
  for (std::size_t c = 0; c <= list.mass; ++c) {
    pad<Work>(list.column(c), list.sinks, c == list.mass ? 0 : far_away);
    pad<Work>(list.column(c), list.count, c == list.mass ? 0 : far_away);
  }
}

/// `data` has room for all columns.
template <class Work, class Real>
PackedList<Work> pack(const Rules rules, const NearField<Real>& near, Work* data,
                      std::size_t stride) {
  PackedList<Work> list{.data = data, .stride = stride, .self = near.self};
  const Vec3 origin = sizeof(Work) == sizeof(double) ? Vec3{} : near.leaf.centre();

  append(rules, origin, near.sinks, list);
  if (near.chosen != all_of(near.sinks.count)) {
    list.count = 0;
    for (BodyMask rest = near.chosen; rest != 0; rest &= rest - 1, ++list.count) {
      for (std::size_t c = 0; c < rules.body_columns(); ++c) {
        list.column(c)[list.count] = list.column(c)[std::countr_zero(rest)];
      }
    }
  }
  list.sinks = list.count;
  list.count = list.first_partner();
  for (const BodyRun<Real>& run : near.partners) {
    append(rules, origin - near.shift, run, list);
  }
  finish(rules, list);
  if constexpr (sizeof(Work) == sizeof(float)) {
    // Offsets are rounded in proportion to the radius, and 1 / s^3 must stay in range.
    const double resolved = std::max(near.leaf.radius * 0x1p-23 / rules.pair_error, 1e-9);
    list.resolved_squared = static_cast<Work>(resolved * resolved);
  }
  return list;
}

template <std::size_t Columns, class Work, class Real>
HWY_INLINE void hand_back_columns(const PackedList<Work>& list, std::size_t first,
                                  const BodyRun<Real>& run) {
  const std::size_t stride = round_up(run.count, lanes<Real>);
  Real* field = run.field;
  for (std::size_t i = 0; i < stride; i += lanes<Real>) {
    REACTIO_UNROLL
    for (std::size_t c = 0; c < Columns; ++c) {
      const Work* from = list.column(list.field + c) + first + i;
      if constexpr (sizeof(Work) == sizeof(Real)) {
        add_to(load(from), field + c * stride + i);
      } else {
        add_to(load_offsets<Real>(from, 0), field + c * stride + i);
      }
    }
  }
}

template <class Work, class Real>
HWY_INLINE void hand_back(bool tidal, const PackedList<Work>& list, std::size_t first,
                          const BodyRun<Real>& run) {
  tidal ? hand_back_columns<10>(list, first, run) : hand_back_columns<4>(list, first, run);
}

/// Whether the processor's bare estimate of 1 / sqrt will do for plain pairs. Its errors are noise
/// on a near field of about M / r^2. Where one pair alone may not be that wrong, it serves only
/// among equal masses and at a distance, where no pair stands out.
template <class Work, class Real>
bool allow_rough_roots(const Rules& rules, const Node<Real>& leaf, PackedList<Work>& list) {
  using namespace calibration;
  constexpr double pair_error = 3 * estimate_error;
  if (!rules.error_controlled ||
      !(pair_error * leaf.mass * leaf.acc_weight <= rough_root_share * leaf.radius * leaf.radius)) {
    return false;
  }
  if (pair_error <= most_rough_root_error * rules.pair_error) {
    return true;
  }
  const double gap = rough_root_gap * leaf.radius;
  list.exact_squared = static_cast<Work>(gap * gap);
  return list.equal_masses && list.exact_squared > 0 &&
         pair_error <= most_distant_root_error * rules.pair_error;
}

template <class Work>
auto choose_sweep(bool tidal, bool mutual, bool rough) {
  if (tidal) {
    return sweep<PairLaw<true, true>, false, Work>;
  }
  if constexpr (sizeof(Work) == sizeof(float) && estimate_error > 0) {
    if (rough) {
      return mutual ? sweep<PairLaw<true, false>, true, Work>
                    : sweep<PairLaw<false, false>, true, Work>;
    }
  }
  return mutual ? sweep<PairLaw<true, false>, false, Work>
                : sweep<PairLaw<false, false>, false, Work>;
}

/// x, y, z, m and h of the body at a place in the list, in full precision.
template <class Real>
std::array<double, 5> listed_body(const Rules& rules, const NearField<Real>& near,
                                  std::size_t first_partner, std::size_t place) {
  const BodyRun<Real>* run = &near.sinks;
  Vec3 shift{};
  if (place < first_partner) {
    BodyMask rest = near.chosen;
    for (; place > 0; --place) {
      rest &= rest - 1;
    }
    place = static_cast<std::size_t>(std::countr_zero(rest));
  } else {
    shift = near.shift;
    place -= first_partner;
    for (run = near.partners.data(); place >= run->count; ++run) {
      place -= run->count;
    }
  }
  const auto at = [&](std::size_t c) { return run->columns[c * run->count + place]; };
  return {at(0) + shift[0], at(1) + shift[1], at(2) + shift[2], at(3),
          rules.softening_varies ? at(4) : rules.softening};
}

/// Adds the pairs that floats could not resolve, in double precision and one to a lane.
template <class Law, class Work, class Real>
void add_close_pairs(const Rules& rules, const NearField<Real>& near, const PackedList<Work>& list,
                     std::span<const ListedPair> pairs) {
  using Column = std::array<double, lanes<double>>;
  for (; !pairs.empty(); pairs = pairs.subspan(std::min(pairs.size(), lanes<double>))) {
    const std::size_t count = std::min(pairs.size(), lanes<double>);
    std::array<Column, 3> separation{};
    Column sink_mass{};
    Column partner_mass{};
    Column softening{};
    for (std::size_t l = 0; l < count; ++l) {
      const auto sink = listed_body(rules, near, list.first_partner(), pairs[l].sink);
      const auto partner = listed_body(rules, near, list.first_partner(), pairs[l].partner);
      for (std::size_t k = 0; k < 3; ++k) {
        separation[k][l] = partner[k] - sink[k];
      }
      sink_mass[l] = sink[3];
      partner_mass[l] = partner[3];
      softening[l] = std::max(sink[4], partner[4]);
    }
    const Vecs<double, 3> r{load(separation[0].data()), load(separation[1].data()),
                            load(separation[2].data())};
    const Vec<double> h2 = load(softening.data()) * load(softening.data());
    Radial<double, 2> g;
    radial_in<2, double>(rules.kernel, square_of<double>(r, h2) > splat<double>(0), r, h2, g);
    Vecs<double, 2 * Law::columns> sums;
    clear<double>(sums);
    exert<Law, double>(g, r, load(sink_mass.data()), load(partner_mass.data()), sums.data(),
                       &sums[Law::columns]);
    for (std::size_t c = 0; c < 2 * Law::columns; ++c) {
      Column terms;
      store(sums[c], terms.data());
      for (std::size_t l = 0; l < count; ++l) {
        list.column(list.field +
                    c % Law::columns)[c < Law::columns ? pairs[l].sink : pairs[l].partner] +=
            static_cast<Work>(terms[l]);
      }
    }
  }
}

/// Sums in precision `Work`. Changes nothing, and says so, if that is too coarse for many pairs.
template <class Work, class Real>
bool try_near_field(const Rules& rules, const NearField<Real>& near, Buffer<std::byte>& scratch) {
  std::size_t count = near.sinks.count;
  for (const BodyRun<Real>& run : near.partners) {
    count += run.count;
  }
  // An odd number of cache lines keeps the columns from evicting each other.
  const std::size_t stride = round_up(count + 2 * lanes<Work>, 32) + 16;
  const std::size_t reals = (PackedList<Work>::field + rules.field_columns()) * stride;
  scratch.clear();
  constexpr std::size_t noted = most_unresolved + max_leaf_size * lanes<Work>;
  auto* data =
      reinterpret_cast<Work*>(scratch.extend(reals * sizeof(Work) + noted * sizeof(ListedPair)));
  auto* unresolved = reinterpret_cast<ListedPair*>(data + reals);
  PackedList<Work> list = pack<Work>(rules, near, data, stride);
  const bool rough = allow_rough_roots(rules, near.leaf, list);

  const bool mutual = !near.partners.empty() && near.partners.front().field != nullptr;
  const std::size_t left_out =
      choose_sweep<Work>(rules.tidal, mutual, rough)(list, rules.kernel, unresolved);
  if constexpr (sizeof(Work) == sizeof(float)) {
    if (left_out > most_unresolved) {
      return false;
    }
    if (left_out > 0) {
      (rules.tidal ? add_close_pairs<PairLaw<true, true>, Work, Real>
                   : add_close_pairs<PairLaw<true, false>, Work, Real>)(rules, near, list,
                                                                        {unresolved, left_out});
    }
  }

  const bool tidal = rules.tidal;
  if (near.sinks.field != nullptr && near.chosen == all_of(near.sinks.count)) {
    hand_back(tidal, list, 0, near.sinks);
  } else if (near.sinks.field != nullptr) {
    const std::size_t stride = round_up(near.sinks.count, lanes<Real>);
    std::size_t i = 0;
    for (BodyMask rest = near.chosen; rest != 0; rest &= rest - 1, ++i) {
      for (std::size_t c = 0; c < rules.field_columns(); ++c) {
        near.sinks.field[c * stride + static_cast<std::size_t>(std::countr_zero(rest))] +=
            static_cast<Real>(list.column(list.field + c)[i]);
      }
    }
  }
  std::size_t first = list.first_partner();
  for (const BodyRun<Real>& run : near.partners.first(mutual ? near.partners.size() : 0)) {
    hand_back(tidal, list, first, run);
    first += run.count;
  }
  return true;
}

template <class Real>
void p2p(const Rules& rules, const NearField<Real>& near, Buffer<std::byte>& scratch) {
  if (near.leaf.kind == leaf_on_a_line || !try_near_field<Real>(rules, near, scratch)) {
    try_near_field<double>(rules, near, scratch);
  }
}

template <class Real>
void fill_pair_kernels(Kernels<Real>& kernels) {
  kernels.p2p = p2p<Real>;
}

}  // namespace
}  // namespace reactio::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace reactio::detail {

template <class Real>
void select_pair_kernels(Target target, Kernels<Real>& kernels) {
  REACTIO_FOR_TARGET(target, fill_pair_kernels<Real>)(kernels);
}

template void select_pair_kernels(Target, Kernels<float>&);
template void select_pair_kernels(Target, Kernels<double>&);

}  // namespace reactio::detail
#endif
