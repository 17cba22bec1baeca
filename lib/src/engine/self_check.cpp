#include "engine/self_check.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "interact/probe_walker.hpp"
#include "interact/sampling.hpp"
#include "kernels/calibration.hpp"

namespace reactio::detail {
namespace {

using Pull = std::array<std::uint64_t, 3>;

double sample_spacing(std::uint64_t active) {
  using namespace calibration;
  const auto n = static_cast<double>(active);
  return std::max(n / std::clamp(samples_per_root * std::sqrt(n), least_samples, most_samples),
                  1.0);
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
      : trees_(trees), rules_(trees.rules()), has_previous_(survey.has_previous) {
    rules_.threshold = context.options.tolerance * calibration::reference_threshold;
    rules_.theta = calibration::reference_theta;
  }

  [[nodiscard]] Pull own_share(const Sample& sample, ProbeWalker<Real>& walker) const {
    Probe<Real> probe = probe_for(sample);
    walker.walk(rules_, trees_.kernels(), trees_.sources, probe);
    return probe.pull;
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
  [[nodiscard]] double floor_of(const Sample& sample) const {
    return sample.least_acceleration * (has_previous_ ? 1 : calibration::cancelled_share);
  }

  [[nodiscard]] Probe<Real> probe_for(const Sample& sample) const {
    constexpr double least_allowed = sizeof(Real) == sizeof(float) ? 1e-30 : 1e-200;
    constexpr double quanta_per_allowed = 256;
    const double allowed = std::max(
        rules_.threshold * std::max(length(sample.acceleration), floor_of(sample)), least_allowed);
    Probe<Real> probe{{}, sample.position, static_cast<Real>(quanta_per_allowed / allowed)};
    Node<Real>& node = probe.node;
    node.set_centre(sample.position);
    node.kind = plain_leaf;
    node.acc_weight = static_cast<Real>(std::max(1 / allowed, least_allowed));
    node.pot_weight =
        static_cast<Real>(sample.pot_weight * trees_.rules().threshold / rules_.threshold);
    node.least_softening = node.most_softening = static_cast<Real>(sample.softening);
    return probe;
  }

  const DualTree<Real>& trees_;
  Rules rules_;
  bool has_previous_;  ///< Then the tolerance is relative to those accelerations.
};

}  // namespace

template <class Real>
ErrorEstimate measure_error(const Context& context, const Survey& survey,
                            const DualTree<Real>& trees, CallLog& log) {
  std::vector<Sample> samples;
  log.deferred.attempt(
      [&] { samples = choose_samples(context.team, trees.sinks, sample_spacing(survey.active)); });
  samples = pool(context.comm, samples, log);

  const Reference<Real> reference(context, survey, trees);
  std::vector<Pull> pulls;
  std::vector<WeighedError> errors;
  log.deferred.attempt([&] {
    pulls.resize(samples.size());
    errors.resize(samples.size());
    std::vector<ProbeWalker<Real>> walkers(context.team.size());
    context.team.run(samples.size(), [&](std::size_t i, std::size_t thread) {
      pulls[i] = reference.own_share(samples[i], walkers[thread]);
    });
  });
  context.comm.agree(log.deferred);
  context.comm.sum({reinterpret_cast<std::uint64_t*>(pulls.data()), 3 * pulls.size()});
  for (std::size_t i = 0; i < samples.size(); ++i) {
    errors[i] = {reference.error_of(samples[i], pulls[i]), samples[i].weight};
  }
  const ErrorEstimate estimate = summarise_errors(errors);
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
