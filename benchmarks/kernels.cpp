// The kernels in cache, each as a share of the rate at which this core runs bare multiply-adds.
// Only the arithmetic that a formula needs counts: loads, shuffles and idle lanes are overhead.
#include "kernels/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels.cpp"
#include <benchmark/benchmark.h>
#include <hwy/foreach_target.h>

#include <chrono>
#include <numeric>
#include <random>
#include <vector>

#include "kernels/simd-inl.hpp"
#include "kernels/tables.hpp"
#include "tree/summary.hpp"

HWY_BEFORE_NAMESPACE();
namespace reactio::detail::HWY_NAMESPACE {

/// Multiply-adds of single numbers per second, over enough chains to hide their latency.
template <class Real>
double peak_rate() {
  constexpr std::size_t chains = 12;
  constexpr std::size_t steps = 200000;
  Vecs<Real, chains> sums;
  for (std::size_t c = 0; c < chains; ++c) {
    sums[c] = splat<Real>(static_cast<double>(c));
  }
  const auto start = std::chrono::steady_clock::now();
  for (std::size_t step = 0; step < steps; ++step) {
    REACTIO_UNROLL
    for (Vec<Real>& sum : sums) {
      sum = hn::MulAdd(sum, splat<Real>(0.9999), splat<Real>(0.3));
    }
  }
  for (const Vec<Real>& sum : sums) {
    benchmark::DoNotOptimize(sum_of<Real>(sum));
  }
  const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
  return chains * steps * lanes<Real> / time.count();
}

}  // namespace reactio::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace reactio::detail {
namespace {

constexpr std::size_t leaf_size = 24;
constexpr std::size_t partners = 128;
constexpr std::size_t near_partners = 16;

/// A row of leaves. The first is the sink.
template <class Real>
struct Leaves {
  Rules rules;
  Kernels<Real> kernels;
  std::vector<double> columns = std::vector<double>((partners + 2) * 4 * leaf_size);
  std::vector<Node<Real>> nodes = std::vector<Node<Real>>(partners + 1);
  std::vector<Real> moments;
  Buffer<Real> sums;
  std::vector<Index> others = std::vector<Index>(partners);
  std::vector<Index> slots;
  static constexpr std::size_t slot_length = 176;

  Leaves(Target target, int order, bool softened)
      : rules{.order = order,
              .softened = softened,
              .softening = softened ? 0.1 : 0,
              .error_controlled = true,
              .threshold = 3e-4,
              .theta = 0.9,
              .pair_error = 2.5e-4},
        kernels(select_kernels<Real>(target, rules)),
        moments(nodes.size() * kernels.expansions.moment_stride) {
    std::mt19937 random(1);
    std::uniform_real_distribution<double> uniform;
    for (std::size_t leaf = 0; leaf < nodes.size(); ++leaf) {
      double* own = &columns[leaf * 4 * leaf_size];
      for (std::size_t i = 0; i < 4 * leaf_size; ++i) {
        own[i] = uniform(random) + (i < leaf_size ? 3.0 * static_cast<double>(leaf) : 0);
      }
      Box box;
      summarise_leaf(rules, kernels, own, leaf_size, nodes[leaf], box,
                     &moments[leaf * kernels.expansions.moment_stride]);
      nodes[leaf].acc_weight = 1;
    }
    std::fill_n(sums.extend(nodes.size() * slot_length), nodes.size() * slot_length, Real{0});
    std::iota(others.begin(), others.end(), 1);
    for (const Index other : others) {
      slots.push_back(other * slot_length);
    }
  }

  [[nodiscard]] CellArrays<Real> cells() const {
    return {nodes.data(), moments.data(), kernels.expansions.moment_stride};
  }
  BodyRun<Real> run(std::size_t leaf) {
    return {&columns[leaf * 4 * leaf_size], &sums[leaf * slot_length], leaf_size};
  }
};

template <class Real, class Body>
void measure(benchmark::State& state, Target target, std::size_t interactions,
             std::size_t operations_each, const Body& body) {
  for ([[maybe_unused]] auto iteration : state) {
    body();
    benchmark::ClobberMemory();
  }
  std::array<double, 21> rates{};
  std::generate(rates.begin(), rates.end(), REACTIO_FOR_TARGET(target, peak_rate<Real>));
  std::sort(rates.begin(), rates.end());
  const double peak = rates[rates.size() / 2];
  using benchmark::Counter;
  const auto count = static_cast<double>(interactions);
  state.counters["each"] = Counter(count, Counter::kIsIterationInvariantRate | Counter::kInvert);
  state.counters["percent_of_peak"] =
      Counter(100 * count * static_cast<double>(operations_each) / peak,
              Counter::kIsIterationInvariantRate);
  state.counters["peak_fma"] = peak;
}

template <class Real>
void p2p(benchmark::State& state, Target target) {
  constexpr std::size_t operations = 19;  // Both accelerations and potentials.
  Leaves<Real> leaves(target, min_order, false);
  std::vector<BodyRun<Real>> runs;
  for (std::size_t leaf = 1; leaf <= near_partners; ++leaf) {
    runs.push_back(leaves.run(leaf));
  }
  const NearField<Real> near{leaves.nodes[0], leaves.run(0), all_of(leaf_size), false, runs};
  Buffer<std::byte> scratch;
  measure<Real>(state, target, leaf_size * leaf_size * near_partners, operations,
                [&] { leaves.kernels.p2p(leaves.rules, near, scratch); });
}

template <class Real>
void m2l(benchmark::State& state, Target target, int order, bool softened) {
  Leaves<Real> leaves(target, order, softened);
  const int operations = tables::derivatives(order, !softened).size +
                         2 * tables::contraction(order, !softened, 0, order).size;
  measure<Real>(state, target, partners, operations, [&] {
    leaves.kernels.expansions.m2l(
        leaves.rules, {leaves.nodes[0], leaves.moments.data(), leaves.sums.data()}, leaves.cells(),
        leaves.others, leaves.sums.data(), leaves.slots.data());
  });
}

template <class Real>
void m2p_p2l(benchmark::State& state, Target target, int order) {
  Leaves<Real> leaves(target, order, false);
  const std::vector<BodyMask> chosen(partners, all_of(leaf_size));
  const int operations = tables::derivatives(order, true).size +
                         tables::contraction(order, true, 0, 1).size +
                         tables::record(0, order, true).size;
  measure<Real>(state, target, partners * leaf_size, operations, [&] {
    leaves.kernels.expansions.m2p_p2l(leaves.rules, {leaves.nodes[0], leaves.run(0)},
                                      leaves.cells(), leaves.others, chosen.data(),
                                      leaves.sums.data(), leaves.slots.data());
  });
}

void register_all(Target target) {
  const auto add = [&](const std::string& name, auto function, auto... arguments) {
    benchmark::RegisterBenchmark((target_name(target) + '/' + name).c_str(), function, target,
                                 arguments...);
  };
  add("p2p/mixed", p2p<float>);
  add("p2p/double", p2p<double>);
  for (int order = 4; order <= max_order; ++order) {
    add("m2l/mixed/order:" + std::to_string(order), m2l<float>, order, false);
  }
  add("m2l/mixed/order:5/softened", m2l<float>, 5, true);
  add("m2l/double/order:8", m2l<double>, 8, false);
  add("m2p_p2l/mixed/order:5", m2p_p2l<float>, 5);
}

}  // namespace
}  // namespace reactio::detail

int main(int argc, char** argv) {
  using namespace reactio::detail;
  for (const Target target : available_targets()) {
    register_all(target);
  }
  benchmark::Initialize(&argc, argv);
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}
#endif
