// The multipole acceptance criterion (MAC): when two nodes are well separated.
//
// The test is symmetric to the bit, because two ranks may each apply it to one pair. It is also
// monotonic: a pair that passes still passes when further apart, or when either node is smaller,
// lighter, smoother, less demanding or more even in its softening. Boundary cells rely on that.
#if defined(REACTIO_ACCEPTANCE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef REACTIO_ACCEPTANCE_INL
#undef REACTIO_ACCEPTANCE_INL
#else
#define REACTIO_ACCEPTANCE_INL
#endif

#include "kernels/calibration.hpp"
#include "kernels/kernels.hpp"
#include "kernels/lanes-inl.hpp"
#include "kernels/softening.hpp"

HWY_BEFORE_NAMESPACE();
namespace reactio::detail::HWY_NAMESPACE {

/// What the criterion is compiled for. All but the first control the error.
enum class Case { opening_angle, newtonian, one_softening, varying_softening };

template <class Real>
struct Acceptance {
  /// Where each grade serves. The first is where the pair is well separated, and each implies the
  /// one before.
  std::array<Mask<Real>, grades> serves;
  Mask<Real> uneven;  ///< Refused only because the softening varies too much.
};

template <class Real>
HWY_INLINE Vec<Real> raised(Vec<Real> x, int power) {
  const Vec<Real> x2 = x * x;
  const Vec<Real> even = power < 4   ? x2
                         : power < 6 ? x2 * x2
                         : power < 8 ? x2 * x2 * x2
                                     : (x2 * x2) * (x2 * x2);
  return power % 2 == 0 ? even : even * x;
}

/// The relative error from using one h for the whole pair, whose bodies are `gap` apart or more.
template <class Real>
HWY_INLINE Vec<Real> unevenness(const Rules& rules, const SofteningRange<Real>& h, Vec<Real> gap) {
  const Vec<Real> spread = (h.most - h.least) * (h.most + h.least);
  const Vec<Real> error = spread / hn::MulAdd(gap, gap, h.least * h.least);
  const Mask<Real> felt = spread > splat<Real>(0);
  return hn::IfThenElseZero(is_compact(rules.kernel) ? hn::And(felt, gap < h.most) : felt, error);
}

/// The relative error from the jumps in a compact kernel's derivatives, which no order removes.
template <class Real>
HWY_INLINE Vec<Real> kink_error(const Rules& rules, const SofteningRange<Real>& h, Vec<Real> gap,
                                Vec<Real> reach) {
  const Vec<Real> x = hn::Min(reach, h.most - gap) / hn::Max(h.least, gap);
  const Vec<Real> error = rules.kernel == Kernel::spline
                              ? splat<Real>(calibration::spline_kink) * (x * x) * (x * x)
                              : splat<Real>(calibration::biweight_kink) * x * x * x;
  return hn::IfThenElseZero(gap < h.most, error);
}

/// The estimated error of one direction, as a share of what the sink allows, is this times the
/// relative error.
template <class Real>
HWY_INLINE Vec<Real> strictness(const Side<Real>& sink, const Side<Real>& source,
                                Vec<Real> inverse) {
  return source.mass * inverse * hn::Max(sink.acc_weight * inverse, sink.pot_weight);
}

/// The errors of many weak sources add like noise. Sources that each give a good share of the
/// sink's |a| are mostly the pieces of one body of mass, and their errors add up in full.
template <class Real>
HWY_INLINE Vec<Real> coherence(const Rules& rules, Vec<Real> strictness) {
  return hn::Min(hn::MulAdd(strictness, splat<Real>(calibration::coherence_slope * rules.threshold),
                            splat<Real>(1)),
                 splat<Real>(calibration::most_coherence));
}

template <class Real>
HWY_INLINE Mask<Real> converges(const Rules& rules, Vec<Real> reach, Vec<Real> room_squared,
                                Vec<Real> s2) {
  constexpr double least_square = sizeof(Real) == sizeof(float) ? 1e-18 : 1e-150;
  const Vec<Real> widest = room_squared * splat<Real>(rules.theta * rules.theta);
  return hn::And(hn::Lt(reach * reach, widest), hn::Gt(s2, splat<Real>(least_square)));
}

template <class Real>
HWY_INLINE Vec<Real> gap_of(Vec<Real> r2, Vec<Real> reach) {
  return hn::Max(hn::Sqrt(r2) - reach, splat<Real>(0));
}

/// Dehnen's (2000) criterion.
template <class Real>
HWY_INLINE Acceptance<Real> accept_by_angle(const Rules& rules, Vec<Real> r2, const Side<Real>& a,
                                            const Side<Real>& b) {
  const Vec<Real> reach = a.radius + b.radius;
  const SofteningRange<Real> h(a, b);
  const Mask<Real> narrow = converges<Real>(rules, reach, r2, r2);
  Mask<Real> far = narrow;
  if (rules.softening_varies) {
    const Vec<Real> allowed = raised<Real>(splat<Real>(rules.theta / 3), rules.order);
    far = hn::And(far, unevenness(rules, h, gap_of<Real>(r2, reach)) <= allowed);
  }
  const Mask<Real> none = first_lanes<Real>(0);
  const bool newtonian_beyond_h = !rules.softened || is_compact(rules.kernel);
  return {{far, newtonian_beyond_h ? hn::And(far, r2 >= h.most * h.most) : none, none, none},
          hn::AndNot(far, narrow)};
}

template <Case C, class Real>
HWY_INLINE Acceptance<Real> accept_by_error(const Rules& rules, Vec<Real> r2, const Side<Real>& a,
                                            const Side<Real>& b) {
  using namespace calibration;
  constexpr bool softened = C != Case::newtonian;
  const Vec<Real> one = splat<Real>(1);
  const Vec<Real> reach = a.radius + b.radius;
  const SofteningRange<Real> h = C == Case::varying_softening
                                     ? SofteningRange<Real>(a, b)
                                     : SofteningRange<Real>(rules.softening);
  const bool compact = is_compact(rules.kernel);

  // The series converges within the distance to the kernel's nearest singularity. Only part of h
  // counts towards that, as the errors of cells that overlap add up.
  Vec<Real> s2 = r2;
  if constexpr (softened) {
    const Vec<Real> h2 = h.least * h.least;
    const double share = rules.kernel == Kernel::p1 ? p1_softening_share : plummer_softening_share;
    s2 = compact ? hn::Max(r2, h2 * splat<Real>(compact_softening_share))
                 : hn::MulAdd(h2, splat<Real>(share), r2);
  }
  const Vec<Real> room = softened && rules.kernel == Kernel::spline ? r2 : s2;  // For its r^5.
  const Mask<Real> narrow = converges<Real>(rules, reach, room, s2);

  const Vec<Real> inverse = inverse_root<Real, sizeof(Real) == sizeof(float)>(s2);
  const Vec<Real> angle = reach * inverse;
  const Vec<Real> strict_a = strictness(a, b, inverse);
  const Vec<Real> strict_b = strictness(b, a, inverse);
  const Vec<Real> coherence_a = coherence<Real>(rules, strict_a);
  const Vec<Real> coherence_b = coherence<Real>(rules, strict_b);
  const Vec<Real> weight_a = strict_a * coherence_a;
  const Vec<Real> weight_b = strict_b * coherence_b;

  // Terms beyond the first neglected one add a geometric series.
  Vec<Real> budget_a = hn::NegMulAdd(angle, splat<Real>(series_ratio), one);
  Vec<Real> budget_b = budget_a;
  Mask<Real> even = hn::Not(first_lanes<Real>(0));
  Mask<Real> newtonian = even;
  if constexpr (softened) {
    const Vec<Real> h2 = h.most * h.most;
    const Vec<Real> strictest = hn::Max(strict_a, strict_b);
    const Vec<Real> felt_within = (reach + h.most) * splat<Real>(1.001);
    const bool felt =
        compact ? !hn::AllFalse(Tag<Real>(), hn::And(narrow, r2 < felt_within * felt_within))
                : C == Case::varying_softening && !hn::AllFalse(Tag<Real>(), h.least < h.most);
    const Vec<Real> gap = felt ? gap_of<Real>(r2, reach) : one;
    if (felt && compact) {
      // These errors all have one sign, and cancel only while the mass lies evenly around the
      // sink: while h is small beside |potential| / |a|. The potential's weight takes over there.
      const Vec<Real> kink = kink_error(rules, h, gap, reach);
      const Vec<Real> lopsided = inverse * splat<Real>(lopsided_kink);
      budget_a = hn::NegMulAdd(
          kink, hn::MulAdd(weight_a, coherence_a, lopsided * b.mass * a.pot_weight), budget_a);
      budget_b = hn::NegMulAdd(
          kink, hn::MulAdd(weight_b, coherence_b, lopsided * a.mass * b.pot_weight), budget_b);
    }
    if (felt && C == Case::varying_softening) {
      even = unevenness(rules, h, gap) * splat<Real>(uneven_caution) * strictest <= one;
    }
    if (compact) {
      newtonian = r2 >= h2;
    } else {  // Newton's force is too strong by 3/2 u^2, or 15/8 u^4, where u = h / r.
      const Vec<Real> u2 = h2 * inverse * inverse;
      const Vec<Real> bias =
          rules.kernel == Kernel::p1 ? u2 * u2 * splat<Real>(15.0 / 8) : u2 * splat<Real>(1.5);
      newtonian =
          hn::And(bias * splat<Real>(bias_caution) * strictest <= one, h2 * splat<Real>(16) < r2);
    }
  }

  // The first neglected term: the sink's own extent against the source's mass, and both extents
  // against its multipoles.
  Acceptance<Real> verdict;
  const Vecs<Real, 3> ratio{a.radius * inverse, b.radius * inverse, angle};
  Vecs<Real, 3> power;
  int order = rules.order_of(grades - 1);
  REACTIO_UNROLL
  for (std::size_t k = 0; k < 3; ++k) {
    power[k] = raised<Real>(ratio[k], order);
  }
  REACTIO_UNROLL
  for (std::size_t grade = grades - 1; grade > 0; --grade) {
    for (; order < rules.order_of(grade); ++order) {
      power = {power[0] * ratio[0], power[1] * ratio[1], power[2] * ratio[2]};
    }
    const Vec<Real> share = splat<Real>(grade == 1 ? 1 : lower_order_share);
    verdict.serves[grade] =
        hn::And(hn::MulAdd(b.roughness, power[2], power[0]) * weight_a <= budget_a * share,
                hn::MulAdd(a.roughness, power[2], power[1]) * weight_b <= budget_b * share);
  }
  const Mask<Real> smooth = hn::And(narrow, verdict.serves[1]);
  verdict.serves[0] = hn::And(smooth, even);
  verdict.serves[1] = newtonian;
  REACTIO_UNROLL
  for (std::size_t grade = 1; grade < grades; ++grade) {
    verdict.serves[grade] = hn::And(verdict.serves[grade], verdict.serves[grade - 1]);
  }
  verdict.uneven = hn::AndNot(even, smooth);
  return verdict;
}

template <Case C, class Real>
HWY_INLINE Acceptance<Real> acceptance_criterion(const Rules& rules, const Vecs<Real, 3>& r,
                                                 const Side<Real>& a, const Side<Real>& b) {
  const Vec<Real> r2 = square_of<Real>(r, splat<Real>(0));
  if constexpr (C == Case::opening_angle) {
    return accept_by_angle<Real>(rules, r2, a, b);
  } else {
    return accept_by_error<C, Real>(rules, r2, a, b);
  }
}

}  // namespace reactio::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
