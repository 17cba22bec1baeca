// Choosing a vector target per solver. Highway's own dispatch keeps one choice for the whole
// process, which is the host's to make. Include this before any Highway header.
#pragma once

// Each target costs minutes to compile, so only those that clusters run are built. SVE's vectors
// have no size, and cannot be kept in arrays.
#ifdef __aarch64__
// Every such processor has NEON, so it is the only target, and needs no function attributes. GCC
// cannot inline across those, and Highway's would ask for AES, which the kernels do not use.
#define HWY_COMPILE_ONLY_STATIC 1
#define HWY_DISABLE_ATTR
#define TOOLCHAIN_MISS_SYS_AUXV_H  // To the same end, for versions without the line above.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128)
#elif !defined(HWY_DISABLED_TARGETS)
#define HWY_DISABLED_TARGETS (~(HWY_AVX3 | HWY_AVX2 | HWY_EMU128 | HWY_SCALAR))
#endif

#include "kernels/operands.hpp"

/// The version of a function that was compiled for `target`.
#define REACTIO_FOR_TARGET(target, function)                               \
  ::reactio::detail::for_target<decltype(&HWY_STATIC_DISPATCH(function))>( \
      target, HWY_CHOOSE_AVX3(function), HWY_CHOOSE_AVX2(function),        \
      &HWY_STATIC_DISPATCH(function))

#include <hwy/detect_targets.h>

namespace reactio::detail {

template <class Function>
Function for_target(Target target, Function avx512, Function avx2, Function baseline) {
  switch (target) {
    case HWY_AVX3:
      return avx512;
    case HWY_AVX2:
      return avx2;
    default:
      return baseline;
  }
}

template <class Real>
struct Kernels;

// The parts of the table, each from a file of its own so that they compile in parallel.
template <class Real>
void select_walk_kernels(Target target, const Rules& rules, Kernels<Real>& kernels);
template <class Real>
void select_body_kernels(Target target, const Rules& rules, Kernels<Real>& kernels);
template <class Real>
void select_pair_kernels(Target target, Kernels<Real>& kernels);
template <class Real, int LastOrder>
ExpansionKernels<Real> select_expansions(Target target, int order, bool harmonic);

}  // namespace reactio::detail
