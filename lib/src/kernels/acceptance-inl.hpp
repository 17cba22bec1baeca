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

#include "kernels/kernels.hpp"
#include "kernels/lanes-inl.hpp"
#include "kernels/softening.hpp"

HWY_BEFORE_NAMESPACE();
namespace reactio::detail::HWY_NAMESPACE {

template <class Real>
struct Acceptance {
  Mask<Real> far;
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
  const Vec<Real> error = rules.kernel == Kernel::spline ? splat<Real>(0.17) * (x * x) * (x * x)
                                                         : splat<Real>(0.25) * x * x * x;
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
  return hn::Min(hn::MulAdd(strictness, splat<Real>(60 * rules.threshold), splat<Real>(1)),
                 splat<Real>(6));
}

template <class Real>
HWY_INLINE Acceptance<Real> acceptance_criterion(const Rules& rules, const Vecs<Real, 3>& r,
                                                 const Side<Real>& a, const Side<Real>& b) {
  constexpr double least_square = sizeof(Real) == sizeof(float) ? 1e-18 : 1e-150;
  const Vec<Real> zero = splat<Real>(0);
  const Vec<Real> one = splat<Real>(1);
  const Vec<Real> r2 = square_of<Real>(r, zero);
  const Vec<Real> reach = a.radius + b.radius;
  const SofteningRange<Real> h(a, b);
  const bool kinked = rules.softened && is_compact(rules.kernel);
  Vec<Real> gap = zero;
  if (kinked || rules.softening_varies) {
    gap = hn::Max(hn::Sqrt(r2) - reach, zero);
  }

  // The series converges within the distance to the kernel's nearest singularity. Only part of h
  // counts towards that, as the errors of cells that overlap add up.
  Vec<Real> s2 = r2;
  if (rules.softened && rules.error_controlled) {
    const Vec<Real> h2 = h.least * h.least;
    s2 = kinked ? hn::Max(r2, h2 * splat<Real>(0.5))
                : hn::MulAdd(h2, splat<Real>(rules.kernel == Kernel::p1 ? 0.15 : 0.5), r2);
  }
  const Vec<Real> room =
      rules.softened && rules.kernel == Kernel::spline ? r2 : s2;  // For its r^5.
  const Mask<Real> converges = hn::And(
      reach * reach<room * splat<Real>(rules.theta * rules.theta), s2> splat<Real>(least_square));
  if (!rules.error_controlled) {
    Mask<Real> even = converges;
    if (rules.softening_varies) {
      const Vec<Real> allowed = raised<Real>(splat<Real>(rules.theta / 3), rules.order);
      even = hn::And(even, unevenness(rules, h, gap) <= allowed);
    }
    return {even, hn::AndNot(even, converges)};
  }

  // The first neglected term: the sink's own extent against the source's mass, and both extents
  // against its multipoles. Later terms add a geometric series.
  const Vec<Real> inverse = inverse_root<Real, sizeof(Real) == sizeof(float)>(s2);
  const Vec<Real> angle = reach * inverse;
  const Vec<Real> both = raised<Real>(angle, rules.order);
  const Vec<Real> strict_a = strictness(a, b, inverse);
  const Vec<Real> strict_b = strictness(b, a, inverse);
  Vec<Real> on_a = hn::MulAdd(b.roughness, both, raised<Real>(a.radius * inverse, rules.order));
  Vec<Real> on_b = hn::MulAdd(a.roughness, both, raised<Real>(b.radius * inverse, rules.order));
  const Vec<Real> coherence_a = coherence<Real>(rules, strict_a);
  const Vec<Real> coherence_b = coherence<Real>(rules, strict_b);
  on_a = on_a * strict_a * coherence_a;
  on_b = on_b * strict_b * coherence_b;
  if (kinked) {
    // These errors all have one sign, and cancel only while the mass lies evenly around the sink:
    // while h is small beside |potential| / |a|. The potential's weight takes over from there.
    const Vec<Real> kink = kink_error(rules, h, gap, reach);
    const Vec<Real> lopsided = inverse * splat<Real>(24);
    on_a = hn::MulAdd(
        kink, hn::MulAdd(strict_a * coherence_a, coherence_a, lopsided * b.mass * a.pot_weight),
        on_a);
    on_b = hn::MulAdd(
        kink, hn::MulAdd(strict_b * coherence_b, coherence_b, lopsided * a.mass * b.pot_weight),
        on_b);
  }
  const Vec<Real> budget = hn::NegMulAdd(angle, splat<Real>(0.7), one);
  const Mask<Real> smooth = hn::And(converges, hn::And(on_a <= budget, on_b <= budget));
  if (!rules.softening_varies) {
    return {smooth, first_lanes<Real>(0)};
  }
  // These errors share a sign, so they add up faster than the others.
  const Vec<Real> uneven = unevenness(rules, h, gap) * splat<Real>(6);
  const Mask<Real> even = uneven * hn::Max(strict_a, strict_b) <= one;
  return {hn::And(smooth, even), hn::AndNot(even, smooth)};
}

}  // namespace reactio::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
