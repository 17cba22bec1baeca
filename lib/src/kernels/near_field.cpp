// P2P, the near field of a leaf: packs its neighbours into one list, sums, and hands the results
// back.
#include "kernels/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/near_field.cpp"
#include <hwy/foreach_target.h>

#include <bit>

#include "kernels/pairs-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace reactio::detail::HWY_NAMESPACE {
namespace {

/// Whether the list carries h: everywhere but for the commonest case, one Plummer length or none.
bool lists_softening(const Rules& rules) {
  return rules.softened && (rules.softening_varies || rules.kernel != Kernel::plummer);
}

template <Kernel Shape, bool Varies, class Work>
Work sweep_shape(const Rules& rules, const PackedList<Work>& list, bool mutual) {
  const double h = rules.softening;
  if (rules.tidal) {
    return sweep<PairLaw<Shape, Varies, true, true, false>>(list, h);
  }
  if constexpr (sizeof(Work) == sizeof(float) && estimate_error > 0) {
    if (3 * estimate_error <= rules.pair_error) {
      return mutual ? sweep<PairLaw<Shape, Varies, true, false, true>>(list, h)
                    : sweep<PairLaw<Shape, Varies, false, false, true>>(list, h);
    }
  }
  return mutual ? sweep<PairLaw<Shape, Varies, true, false, false>>(list, h)
                : sweep<PairLaw<Shape, Varies, false, false, false>>(list, h);
}

template <class Work>
Work sweep_list(const Rules& rules, const PackedList<Work>& list, bool mutual) {
  if (!lists_softening(rules)) {
    return sweep_shape<Kernel::plummer, false>(rules, list, mutual);
  }
  switch (rules.kernel) {
    case Kernel::p1:
      return sweep_shape<Kernel::p1, true>(rules, list, mutual);
    case Kernel::biweight:
      return sweep_shape<Kernel::biweight, true>(rules, list, mutual);
    case Kernel::spline:
      return sweep_shape<Kernel::spline, true>(rules, list, mutual);
    default:
      return sweep_shape<Kernel::plummer, true>(rules, list, mutual);
  }
}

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
    if (lists_softening(rules)) {
      const Vec<Work> h = rules.softening_varies ? load_offsets<Work>(columns + 4 * n + i, 0)
                                                 : splat<Work>(rules.softening);
      store(hn::Max(h * h, splat<Work>(least_square<Work>)),
            list.column(list.softening_squared) + list.count + i);
    }
  }
  list.count += n;
}

template <class Work, class Real>
PackedList<Work> pack(const Rules rules, const NearField<Real>& near, Buffer<std::byte>& scratch) {
  std::size_t count = near.sinks.count;
  for (const BodyRun<Real>& run : near.partners) {
    count += run.count;
  }
  // An odd number of cache lines keeps the columns from evicting each other.
  const std::size_t stride = round_up(count + lanes<Work>, 32) + 16;
  const std::size_t columns = PackedList<Work>::field + rules.field_columns();
  scratch.clear();
  auto* data = reinterpret_cast<Work*>(scratch.extend(columns * stride * sizeof(Work)));
  PackedList<Work> list{data, stride, 0, 0, near.self};
  const Vec3 origin = sizeof(Work) == sizeof(double) ? Vec3{} : near.leaf.centre();

  append(rules, origin, near.sinks, list);
  if (near.chosen != all_of(near.sinks.count)) {
    list.count = 0;
    for (BodyMask rest = near.chosen; rest != 0; rest &= rest - 1, ++list.count) {
      for (std::size_t c = 0; c < (lists_softening(rules) ? 5 : 4); ++c) {
        list.column(c)[list.count] = list.column(c)[std::countr_zero(rest)];
      }
    }
  }
  list.sinks = list.count;
  for (const BodyRun<Real>& run : near.partners) {
    append(rules, origin - near.shift, run, list);
  }
  for (std::size_t c = 0; c < list.field; ++c) {
    store(splat<Work>(c >= 3                          ? 0
                      : sizeof(Work) == sizeof(float) ? 0x1p61
                                                      : 0x1p400),
          list.column(c) + list.count);
  }
  std::fill_n(list.column(list.field), rules.field_columns() * stride, Work{0});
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

/// Sums in precision `Work`. Changes nothing, and says so, if that is too coarse for some pair.
template <class Work, class Real>
bool try_near_field(const Rules& rules, const NearField<Real>& near, Buffer<std::byte>& scratch) {
  const bool mutual = !near.partners.empty() && near.partners.front().field != nullptr;
  const PackedList<Work> list = pack<Work>(rules, near, scratch);
  const double closeness = sweep_list(rules, list, mutual || near.partners.empty());
  if constexpr (sizeof(Work) == sizeof(float)) {
    // Offsets are rounded in proportion to the radius, and 1 / s^3 must stay in range.
    const double resolved = std::max(near.leaf.radius * 0x1p-23 / rules.pair_error, 1e-9);
    if (!(closeness * resolved < 1)) {
      return false;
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
  std::size_t first = list.sinks;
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

}  // namespace
}  // namespace reactio::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace reactio::detail {

template <class Real>
PairKernel<Real> select_pair_kernel(Target target) {
  return REACTIO_FOR_TARGET(target, p2p<Real>);
}

template PairKernel<float> select_pair_kernel<float>(Target);
template PairKernel<double> select_pair_kernel<double>(Target);

}  // namespace reactio::detail
#endif
