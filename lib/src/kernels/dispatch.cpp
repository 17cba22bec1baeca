#include "kernels/dispatch.hpp"

#include <hwy/targets.h>

#include "kernels/kernels.hpp"

namespace reactio::detail {

std::vector<Target> available_targets() {
  std::vector<Target> targets;
  for (Target rest = hwy::SupportedTargets() & HWY_TARGETS; rest != 0; rest &= rest - 1) {
    targets.push_back(rest & -rest);
  }
  return targets;
}

std::string target_name(Target target) {
  switch (target) {
    case HWY_AVX3:
      return "avx512";
    case HWY_AVX2:
      return "avx2";
    case HWY_NEON:
      return "neon";
    default:
      return "portable";
  }
}

namespace {

/// The groups of orders are those that CMakeLists.txt compiles.
template <class Real>
auto group_of(int order) {
  if constexpr (sizeof(Real) == sizeof(float)) {
    return order <= 4   ? select_expansions<Real, 4>
           : order == 5 ? select_expansions<Real, 5>
                        : select_expansions<Real, 6>;
  } else {
    return order <= 6 ? select_expansions<Real, 6> : select_expansions<Real, 8>;
  }
}

}  // namespace

template <class Real>
Kernels<Real> select_kernels(Target target, const Rules& rules) {
  Kernels<Real> kernels{};
  select_walk_kernels(target, kernels);
  select_body_kernels(target, kernels);
  kernels.p2p = select_pair_kernel<Real>(target);
  kernels.expansions = group_of<Real>(rules.order)(target, rules.order, !rules.softened);
  return kernels;
}

template Kernels<float> select_kernels(Target, const Rules&);
template Kernels<double> select_kernels(Target, const Rules&);

}  // namespace reactio::detail
