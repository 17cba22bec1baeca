// The expansion kernels for REACTIO_REAL, of orders REACTIO_FIRST_ORDER to REACTIO_LAST_ORDER.
// They are slow to compile, so the build runs this file several times side by side.
#include "kernels/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/expansions.cpp"
#include <hwy/foreach_target.h>

#include "kernels/far_field-inl.hpp"
#include "kernels/passes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace reactio::detail::HWY_NAMESPACE {
namespace {

template <class B, class Real>
ExpansionKernels<Real> kernels_of() {
  return {B::moment_stride, B::local_stride, p2m<B, Real>, m2m<B, Real>,      m2l<B, Real>,
          m2p_p2l<B, Real>, l2l<B, Real>,    l2p<B, Real>, probe_m2p<B, Real>};
}

template <int Order, class Real>
ExpansionKernels<Real> expansions(int order, bool harmonic) {
  if constexpr (Order < REACTIO_LAST_ORDER) {
    if (order > Order) {
      return expansions<Order + 1, Real>(order, harmonic);
    }
  }
  return harmonic ? kernels_of<Basis<Order, true>, Real>()
                  : kernels_of<Basis<Order, false>, Real>();
}

ExpansionKernels<REACTIO_REAL> select(int order, bool harmonic) {
  return expansions<REACTIO_FIRST_ORDER, REACTIO_REAL>(order, harmonic);
}

}  // namespace
}  // namespace reactio::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace reactio::detail {

template <>
ExpansionKernels<REACTIO_REAL> select_expansions<REACTIO_REAL, REACTIO_LAST_ORDER>(Target target,
                                                                                   int order,
                                                                                   bool harmonic) {
  return REACTIO_FOR_TARGET(target, select)(order, harmonic);
}

}  // namespace reactio::detail
#endif
