// The kernels of every vector target, on clumps of bodies, against sums that share no code.
#include "kernels/kernels.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <vector>

#include "interact/interaction_lists.hpp"
#include "kernels/softening.hpp"
#include "support/direct_sum.hpp"
#include "support/random.hpp"
#include "tree/summary.hpp"

namespace reactio::detail {
namespace {

constexpr std::size_t clump_size = 21;
constexpr std::size_t room = 256;

template <class Real>
struct Clump {
  std::vector<double> columns = std::vector<double>(room);
  Node<Real> node{};
  std::vector<Real> moments = std::vector<Real>(room);
  std::vector<Real> locals = std::vector<Real>(room);
  std::vector<Real> field = std::vector<Real>(room);

  Clump(const Rules& rules, const Kernels<Real>& kernels, const Vec3& corner, double side,
        std::uint64_t seed) {
    test::Random random(seed);
    for (std::size_t i = 0; i < clump_size; ++i) {
      for (std::size_t k = 0; k < 3; ++k) {
        columns[k * clump_size + i] = corner[k] + side * random.uniform();
      }
      columns[3 * clump_size + i] = 0.1 + random.uniform();
    }
    Box box;
    summarise_leaf(rules, kernels, columns.data(), clump_size, node, box, moments.data());
  }

  [[nodiscard]] double at(std::size_t column, std::size_t i) const {
    return columns[column * clump_size + i];
  }
  BodyRun<Real> run() { return {columns.data(), field.data(), clump_size}; }
};

struct Outcome {
  double error = 0;      ///< The worst, relative.
  double net_force = 0;  ///< Over the sum of m |a|.
};

template <class Real>
Outcome compare(const Rules& rules, const Kernels<Real>& kernels, const Clump<Real>& a,
                const Clump<Real>& b) {
  const double softening = rules.softening / scale_per_length(rules.kernel);
  const std::size_t stride = kernels.field_stride(clump_size);
  Outcome outcome;
  Vec3 net{};
  double total = 0;
  for (const auto& [sink, source] : {std::pair(&a, &b), std::pair(&b, &a)}) {
    for (std::size_t i = 0; i < clump_size; ++i) {
      Vec3 exact{};
      for (std::size_t j = 0; j < clump_size; ++j) {
        const Vec3 offset{sink->at(0, i) - source->at(0, j), sink->at(1, i) - source->at(1, j),
                          sink->at(2, i) - source->at(2, j)};
        const Vec3 pull = test::unit_field(rules.kernel, softening, offset).acceleration;
        for (std::size_t k = 0; k < 3; ++k) {
          exact[k] += source->at(3, j) * pull[k];
        }
      }
      Vec3 error{};
      for (std::size_t k = 0; k < 3; ++k) {
        error[k] = sink->field[(1 + k) * stride + i] - exact[k];
        net[k] += sink->at(3, i) * sink->field[(1 + k) * stride + i];
      }
      const double size = std::hypot(exact[0], exact[1], exact[2]);
      outcome.error = std::max(outcome.error, std::hypot(error[0], error[1], error[2]) / size);
      total += sink->at(3, i) * size;
    }
  }
  outcome.net_force = std::hypot(net[0], net[1], net[2]) / total;
  return outcome;
}

/// Two clumps of this side, about a unit apart, through one mutual expansion.
Outcome expand(Target target, const Rules& rules, double side, std::size_t grade = 0) {
  const Kernels<double> kernels = select_kernels<double>(target, rules);
  Clump<double> a(rules, kernels, {0, 0, 0}, side, 1);
  Clump<double> b(rules, kernels, {0.6, -0.5, 0.7}, side, 2);
  const std::array<Index, 16> zeros{};
  const std::span first(zeros.data(), 1);
  kernels.by_grade[grade].m2l(rules, {a.node, a.moments.data(), a.locals.data()},
                              {&b.node, b.moments.data(), room}, first, b.locals.data(),
                              first.data());
  kernels.expansions.l2p(rules, a.node, a.locals.data(), a.run());
  kernels.expansions.l2p(rules, b.node, b.locals.data(), b.run());
  return compare(rules, kernels, a, b);
}

/// No softening; then each kernel with the clumps outside h, and in each of the spline's pieces.
std::vector<Rules> laws(int order) {
  std::vector<Rules> all{{.order = order}};
  for (const Kernel kernel : {Kernel::plummer, Kernel::p1, Kernel::biweight, Kernel::spline}) {
    for (const double h : {0.5, 1.4, 3.0}) {
      all.push_back({.order = order, .kernel = kernel, .softened = true, .softening = h});
    }
  }
  return all;
}

/// Pairs that do not feel the softening use only the first terms of a softened record.
TEST(Expansions, OfLowerGradesAreNewtonianOnesOfLowerOrder) {
  for (const Target target : available_targets()) {
    for (int order = min_order; order <= max_order; ++order) {
      const Rules rules{.order = order,
                        .kernel = Kernel::spline,
                        .softened = true,
                        .softening = 0.5,
                        .order_step = 1};
      for (std::size_t grade = 1; grade < grades; ++grade) {
        SCOPED_TRACE(testing::Message()
                     << target_name(target) << " order " << order << " grade " << grade);
        const Outcome graded = expand(target, rules, 0.08, grade);
        const Outcome newtonian = expand(target, {.order = rules.order_of(grade)}, 0.08);
        EXPECT_NEAR(graded.error, newtonian.error, 1e-13);
        EXPECT_LT(graded.net_force, 1e-14);
      }
    }
  }
}

TEST(Expansions, ConvergeAtTheirOrderAndConserveMomentum) {
  for (const Target target : available_targets()) {
    for (int order = min_order; order <= max_order; ++order) {
      for (const Rules& rules : laws(order)) {
        SCOPED_TRACE(testing::Message() << target_name(target) << " order " << order << ' '
                                        << name(rules.kernel) << " h " << rules.softening);
        const Outcome wide = expand(target, rules, 0.08);
        const Outcome narrow = expand(target, rules, 0.04);
        EXPECT_LT(wide.error, 10 * std::pow(0.15, order));
        // Inside, the biweight is a polynomial, which high orders give to round-off.
        EXPECT_LT(narrow.error, 1.4 * wide.error / std::pow(2, order) + 1e-14);
        EXPECT_LT(wide.net_force, 1e-14);
      }
    }
  }
}

template <class Real>
void expect_exact_pairs(double allowed) {
  for (const Target target : available_targets()) {
    for (Rules rules : laws(min_order)) {
      SCOPED_TRACE(testing::Message()
                   << target_name(target) << ' ' << name(rules.kernel) << " h " << rules.softening);
      rules.pair_error = 1e-5;
      const Kernels<Real> kernels = select_kernels<Real>(target, rules);
      Clump<Real> a(rules, kernels, {1e6, 0, 0}, 1, 3);
      Clump<Real> b(rules, kernels, {1e6 + 1, 0, 0}, 1, 4);
      const std::array partners{b.run()};
      Buffer<std::byte> scratch;
      kernels.p2p(rules, {a.node, a.run(), all_of(clump_size), false, partners}, scratch);
      EXPECT_LT(compare(rules, kernels, a, b).error, allowed);
    }
  }
}

TEST(Pairs, MatchDirectSumsFarFromTheOrigin) {
  expect_exact_pairs<double>(1e-13);
  expect_exact_pairs<float>(1e-5);
}

Node<float> random_node(test::Random& random) {
  const auto spread = [&](double decades) {
    return static_cast<float>(std::pow(10, -decades * random.uniform()));
  };
  Node<float> node{};
  node.set_centre(random.in_cube());
  node.radius = spread(2);
  node.mass = spread(4);
  node.roughness = spread(2);
  node.acc_weight = 1e4F * spread(2);
  node.pot_weight = 1e4F * spread(2);
  node.most_softening = spread(3);
  node.least_softening = node.most_softening * spread(0.1);
  return node;
}

TEST(Criterion, IsSymmetricAndMonotonic) {
  for (const Target target : available_targets()) {
    for (const Kernel kernel : {Kernel::plummer, Kernel::p1, Kernel::biweight, Kernel::spline}) {
      const Rules rules{.order = 5,
                        .kernel = kernel,
                        .softened = true,
                        .softening_varies = true,
                        .error_controlled = true,
                        .threshold = 3e-4,
                        .theta = 0.9};
      const Kernels<float> kernels = select_kernels<float>(target, rules);
      const auto is_far = [&](const Node<float>& a, const Node<float>& b) {
        const std::array<Index, 16> first{};
        InteractionLists lists;
        lists.sort(rules, kernels, a, &b, std::span(first).first(1));
        return lists.far[0].size() == 1;
      };
      test::Random random(5);
      int accepted = 0;
      constexpr int trials = 2000;
      for (int trial = 0; trial < trials; ++trial) {
        const Node<float> a = random_node(random);
        Node<float> b = random_node(random);
        ASSERT_EQ(is_far(a, b), is_far(b, a));
        if (is_far(a, b)) {
          ++accepted;
          for (float* member : {&b.radius, &b.mass, &b.roughness, &b.acc_weight, &b.pot_weight}) {
            *member *= static_cast<float>(0.99 * random.uniform());
            ASSERT_TRUE(is_far(a, b));
          }
          b.least_softening = b.most_softening = (b.least_softening + b.most_softening) / 2;
          ASSERT_TRUE(is_far(a, b));
        }
      }
      EXPECT_GT(accepted, trials / 20);
      EXPECT_LT(accepted, trials - trials / 20);
    }
  }
}

}  // namespace
}  // namespace reactio::detail
