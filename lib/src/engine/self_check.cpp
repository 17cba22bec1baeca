#include "engine/self_check.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "interact/probe_sums.hpp"
#include "interact/probe_walker.hpp"
#include "interact/sampling.hpp"
#include "kernels/calibration.hpp"
#include "periodic/calibration.hpp"
#include "periodic/image_walker.hpp"

namespace reactio::detail {
namespace {

using Pull = std::array<std::uint64_t, 3>;

template <class Real>
double usual_samples(std::uint64_t active, const DualTree<Real>& trees) {
  using namespace calibration;
  const double samples = std::clamp(samples_per_root * std::sqrt(static_cast<double>(active)),
                                    least_samples, most_samples);
  const double sources = trees.sources.forest.nodes[0].population;
  return trees.long_range != nullptr ? samples * box_sample_share
                                     : std::max(samples, least_sampled_pairs / sources);
}

/// Collective. Every rank's samples, in the order of the curve.
std::vector<Sample> pool(const Communicator& comm, const std::vector<Sample>& own, CallLog& log) {
  const std::uint64_t before = comm.sum_before(own.size());
  std::array total{std::uint64_t{own.size()}};
  comm.sum(total);
  std::vector<Sample> all;
  log.deferred.attempt([&] {
    all.resize(total[0]);
    std::ranges::copy(own, all.begin() + static_cast<std::ptrdiff_t>(before));
  });
  comm.agree(log.deferred);
  comm.sum({reinterpret_cast<double*>(all.data()), all.size() * sizeof(Sample) / sizeof(double)});
  return all;
}

template <class Real>
class Reference {
 public:
  Reference(const Context& context, const Survey& survey, const DualTree<Real>& trees)
      : comm_(context.comm),
        team_(context.team),
        trees_(trees),
        rules_(trees.rules()),
        has_previous_(survey.has_previous),
        // Fine enough to see errors far below the tolerance, with room left for terms that cancel.
        quanta_per_force_(std::min(0x1p16 / context.options.tolerance,
                                   sizeof(Real) == sizeof(float) ? 0x1p32 : 0x1p48)) {
    rules_.threshold *= calibration::reference_threshold;
    rules_.theta = calibration::reference_theta;
  }

  /// What this rank's sources add to the pull on each sample.
  [[nodiscard]] std::vector<Pull> own_shares(std::span<const Sample> samples) const {
    std::vector<Probe<Real>> probes(samples.size());
    std::ranges::transform(samples, probes.begin(), [&](const Sample& s) { return probe_for(s); });
    if (trees_.long_range != nullptr) {
      walk_images(probes);
    } else if (trees_.sources.forest.nodes[0].population <= calibration::most_to_sum_directly) {
      sum_directly(probes);
    } else {
      walk(probes);
    }
    std::vector<Pull> pulls(probes.size());
    std::ranges::transform(probes, pulls.begin(), &Probe<Real>::pull);
    return pulls;
  }

  [[nodiscard]] double error_of(const Sample& sample, const Pull& pull) const {
    const double quantum = 1.0 / probe_for(sample).per_quantum;
    Vec3 exact{};
    std::ranges::transform(pull, exact.begin(), [&](std::uint64_t quanta) {
      return static_cast<double>(static_cast<std::int64_t>(quanta)) * quantum;
    });
    const double error = length(sample.acceleration - exact);
    // As with `check`, a force that cancels leaves an error no relative size.
    return error == 0 ? 0 : error / std::max(length(exact), floor_of(sample));
  }

 private:
  void walk(std::vector<Probe<Real>>& probes) const {
    PerThread<ProbeWalker<Real>> walkers(team_);
    team_.run(probes.size(), [&](std::size_t i, std::size_t thread) {
      walkers[thread].walk(rules_, trees_.kernels(), trees_.sources, probes[i]);
    });
  }

  void walk_images(std::vector<Probe<Real>>& probes) const {
    PerThread<ImageWalker<Real>> walkers(team_);
    team_.run(probes.size(), [&](std::size_t i, std::size_t thread) {
      const bool has_turn = std::cmp_equal(i % comm_.size(), comm_.rank());
      walkers[thread].walk(rules_, trees_, has_turn, probes[i]);
    });
  }

  void sum_directly(std::vector<Probe<Real>>& probes) const {
    const Forest<Real>& sources = trees_.sources.forest;
    PerThread<ProbeSums<Real>> sums(team_);
    PerThread<std::vector<Probe<Real>>> by_thread(team_);
    team_.run(sources.patches.size(), [&](std::size_t p, std::size_t thread) {
      sums[thread].add_patch(sources, sources.patches[p].root, by_thread.of(thread, probes));
    });
    by_thread.for_each([&](const std::vector<Probe<Real>>& own) {
      for (std::size_t i = 0; i < probes.size(); ++i) {
        std::ranges::transform(probes[i].pull, own[i].pull, probes[i].pull.begin(), std::plus());
      }
    });
  }

  [[nodiscard]] double floor_of(const Sample& sample) const {
    return std::max(sample.least_acceleration * (has_previous_ ? 1 : calibration::cancelled_share),
                    trees_.long_range != nullptr ? trees_.long_range->force_floor() : 0);
  }

  [[nodiscard]] Probe<Real> probe_for(const Sample& sample) const {
    constexpr double least = sizeof(Real) == sizeof(float) ? 1e-25 : 1e-200;
    const double force = std::max({length(sample.acceleration), floor_of(sample), least});
    Probe<Real> probe{{}, sample.position, static_cast<Real>(quanta_per_force_ / force)};
    Node<Real>& node = probe.node;
    node.set_centre(sample.position);
    node.kind = plain_leaf;
    // Where the call was more cautious than |a| asks, as on a filament, so must its judge be.
    const double weight = std::max(1 / (rules_.threshold * force),
                                   sample.acc_weight / calibration::reference_threshold);
    node.acc_weight = static_cast<Real>(std::clamp(weight, least, 1e5 / least));
    node.pot_weight = static_cast<Real>(sample.pot_weight / calibration::reference_threshold);
    node.least_softening = node.most_softening = static_cast<Real>(sample.softening);
    return probe;
  }

  const Communicator& comm_;
  const Team& team_;
  const DualTree<Real>& trees_;
  Rules rules_;
  bool has_previous_;  ///< Then the tolerance is relative to those accelerations.
  double quanta_per_force_;
};

template <class Real>
ErrorEstimate measure_sample(const Context& context, const Survey& survey,
                             const DualTree<Real>& trees, double count, CallLog& log) {
  const double spacing = std::max(static_cast<double>(survey.active) / count, 1.0);
  const bool doubt_estimates = !survey.has_previous && trees.long_range == nullptr;
  std::vector<Sample> samples;
  log.deferred.attempt(
      [&] { samples = choose_samples(context.team, trees.sinks, spacing, doubt_estimates); });
  samples = pool(context.comm, samples, log);

  const Reference<Real> reference(context, survey, trees);
  std::vector<Pull> pulls;
  std::vector<WeighedError> errors;
  log.deferred.attempt([&] {
    pulls = reference.own_shares(samples);
    errors.resize(samples.size());
  });
  context.comm.agree(log.deferred);
  context.comm.sum({reinterpret_cast<std::uint64_t*>(pulls.data()), 3 * pulls.size()});
  for (std::size_t i = 0; i < samples.size(); ++i) {
    errors[i] = {reference.error_of(samples[i], pulls[i]), samples[i].weight};
  }
  return summarise_errors(errors);
}

}  // namespace

template <class Real>
ErrorEstimate measure_error(const Context& context, const Survey& survey,
                            const DualTree<Real>& trees, CallLog& log) {
  using namespace calibration;
  const double count = usual_samples(survey.active, trees);
  ErrorEstimate estimate = measure_sample(context, survey, trees, count, log);
  // A second look costs far less than a needless repeat.
  if (const double excess = estimate.percentile_99 / context.options.tolerance;
      excess > least_doubtful_excess && excess < most_doubtful_excess &&
      estimate.samples < survey.active) {
    const double affordable = std::min(
        static_cast<double>(survey.active) / bodies_per_second_sample, most_second_samples);
    estimate =
        measure_sample(context, survey, trees, std::max(second_look * count, affordable), log);
  }
  log.charge(&Phases::estimate);
  return estimate;
}

bool Repeats::tighten(Settings& settings, double excess) {
  using namespace calibration;
  // An error that does not answer to the threshold is one of rounding.
  if (++count_ > most_repeats || !(excess < least_progress * std::exchange(last_excess_, excess))) {
    return false;
  }
  const double factor = std::max(repeat_aim / excess, least_tightening);
  settings.rules.threshold *= factor;
  settings.rules.pair_error *= factor;
  return true;
}

template ErrorEstimate measure_error(const Context&, const Survey&, const DualTree<float>&,
                                     CallLog&);
template ErrorEstimate measure_error(const Context&, const Survey&, const DualTree<double>&,
                                     CallLog&);

}  // namespace reactio::detail
