#include "kernels/dispatch.hpp"

#include <hwy/targets.h>

#include "kernels/kernels.hpp"

namespace reactio::detail {

std::vector<Target> available_targets() {
  std::vector<Target> targets;
  // The whole program is compiled for the static target, whatever Highway detects.
  const Target usable = (hwy::SupportedTargets() & HWY_TARGETS) | HWY_STATIC_TARGET;
  for (Target rest = usable; rest != 0; rest &= rest - 1) {
    targets.push_back(rest & -rest);
  }
  return targets;
}

bool has_wide_vectors(Target target) { return target == HWY_AVX3; }

std::string target_name(Target target) {
  switch (target) {
    case HWY_AVX3:
      return "avx512";
    case HWY_AVX2:
      return "avx2";
#ifdef __aarch64__
    case HWY_STATIC_TARGET:  // Highway has up to three names for it.
      return "neon";
#endif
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
           : order == 6 ? select_expansions<Real, 6>
                        : select_expansions<Real, 8>;
  } else {
    return order <= 6 ? select_expansions<Real, 6> : select_expansions<Real, 8>;
  }
}

}  // namespace

template <class Real>
Kernels<Real> select_kernels(Target target, const Rules& rules) {
  Kernels<Real> kernels{};
  select_walk_kernels(target, rules, kernels);
  select_body_kernels(target, rules, kernels);
  select_pair_kernels(target, kernels);
  for (std::size_t grade = 0; grade < grades; ++grade) {
    const int order = rules.order_of(grade);
    kernels.by_grade[grade] = group_of<Real>(order)(target, order, grade > 0 || !rules.softened);
  }
  kernels.expansions = kernels.by_grade[0];
  return kernels;
}

template Kernels<float> select_kernels(Target, const Rules&);
template Kernels<double> select_kernels(Target, const Rules&);

}  // namespace reactio::detail
