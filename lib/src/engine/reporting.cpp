#include "engine/reporting.hpp"

#include <array>
#include <sstream>

namespace reactio::detail {

Report make_report(const Context& context, const Settings& settings, std::uint64_t bodies,
                   std::size_t held_bytes, CallLog& log) {
  constexpr std::array phases{&Phases::partition, &Phases::build,    &Phases::estimate,
                              &Phases::exchange,  &Phases::interact, &Phases::collect,
                              &Phases::deliver};
  constexpr std::size_t counts = 6;
  constexpr double tick = 1e-9;
  const Communicator& comm = context.comm;
  const Interactions& done = log.interactions;
  std::array<std::uint64_t, counts + phases.size()> sums{done.cell_cell,        done.cell_body,
                                                         done.body_body,        log.work,
                                                         log.coincident_bodies, log.bodies_moved};
  for (std::size_t i = 0; i < phases.size(); ++i) {
    sums[counts + i] = static_cast<std::uint64_t>(std::max(log.phases.*phases[i], 0.0) / tick);
  }
  comm.sum(sums);
  comm.sum(log.task_work);
  std::array most{log.clock.total(), static_cast<double>(context.team.size()),
                  static_cast<double>(log.work), static_cast<double>(log.bytes_sent),
                  static_cast<double>(held_bytes + log.passing_bytes)};
  comm.max(most);

  Report report;
  report.bodies = bodies;
  report.ranks = comm.size();
  report.threads = static_cast<int>(most[1]);
  report.vector_target = target_name(context.target);
  report.order = settings.rules.theta > 0 ? std::max(settings.rules.order, log.order) : 0;
  report.precision = settings.mixed ? Precision::mixed : Precision::full;
  report.seconds = most[0];
  for (std::size_t i = 0; i < phases.size(); ++i) {
    report.phases.*phases[i] = static_cast<double>(sums[counts + i]) * tick / comm.size();
  }
  report.interactions = {sums[0], sums[1], sums[2]};
  report.imbalance = sums[3] > 0 ? most[2] * comm.size() / static_cast<double>(sums[3]) : 1;
  report.coincident_bodies = sums[4];
  report.bodies_moved = sums[5];
  report.bytes_sent = static_cast<std::uint64_t>(most[3]);
  report.peak_bytes = static_cast<std::uint64_t>(most[4]);
  report.self_check = log.self_check;
  return report;
}

std::string describe_miss(const Report& report, double tolerance) {
  std::ostringstream text;
  text.precision(2);
  text << "the measured error is " << report.self_check.percentile_99
       << " at the 99th percentile, above the tolerance of " << tolerance
       << ", and tighter settings did not mend it; "
       << (report.precision == Precision::mixed ? "ask for double precision"
                                                : "the forces on many bodies may all but cancel");
  return text.str();
}

}  // namespace reactio::detail
