#include <optional>
#include <utility>

#include "domain/cores.hpp"
#include "engine/check.hpp"
#include "engine/engine.hpp"
#include "engine/reporting.hpp"
#include "reactio/reactio.hpp"

namespace reactio {

using namespace detail;

namespace {

/// Held through each call from the host.
class HostCall {
 public:
  explicit HostCall(Team& team) { team.start_threads_in(quiet_.host_mode()); }

 private:
  QuietArithmetic quiet_;
};

template <std::size_t Components>
void write_zeros(std::size_t count, const View<Components, true>& view) {
  for (std::size_t i = 0; view && i < count * Components; ++i) {
    view.set(i / Components, i % Components, 0);
  }
}

}  // namespace

struct Solver::State {
  /// The communicator is made from `where`, which is empty for a process on its own.
  template <class... Where>
  explicit State(const Options& options, Where... where)
      : comm(where...),
        target(accept_options(comm, options)),
        cores(claim_cores(comm, options.threads)),
        context{comm, Team(cores.threads), options, target} {
    if (options.vector_target.empty() && target_name(target) == "portable") {
      cores.warnings.emplace_back(
          "using the portable kernels, which are many times slower: this build, or some rank's "
          "processor, has none of AVX2, AVX-512 and NEON; ask for the vector target 'portable' to "
          "accept that");
    }
  }

  template <class Call>
  void in_precision(const Settings& settings, const Call& call) {
    settings.mixed ? call(mixed) : call(full);
  }

  Survey inspect(const Bodies& bodies, const Fields& fields, const char* noun) const {
    return survey(comm, context.team, context.options, bodies, fields, noun);
  }

  Report conclude(const Settings& settings, const Survey& found, CallLog& log) {
    Report report = make_report(context, settings, found.bodies, bytes_of(mixed, full), log);
    report.warnings.insert(report.warnings.end(), cores.warnings.begin(), cores.warnings.end());
    cores.warnings.clear();
    if (report.self_check.percentile_99 > context.options.tolerance &&
        !std::exchange(told_of_miss, true)) {
      report.warnings.push_back(describe_miss(report, context.options.tolerance));
    }
    return report;
  }

  Communicator comm;
  Target target;
  Cores cores;
  Context context;
  Engine<float> mixed{context};
  Engine<double> full{context};

  WorkMap work;
  Partition* last_partition = nullptr;
  std::vector<int> owners;  ///< Filled when first asked for.

  bool told_of_miss = false;

  std::optional<Settings> source_settings;
  std::uint64_t source_count = 0;
};

Solver::Solver(MPI_Comm comm, const Options& options) {
  const QuietArithmetic quiet;
  state_ = std::make_unique<State>(options, comm, options.max_message_bytes);
}

Solver::Solver(const Options& options) {
  const QuietArithmetic quiet;
  state_ = std::make_unique<State>(options);
}

Solver::Solver(Solver&&) noexcept = default;
Solver& Solver::operator=(Solver&&) noexcept = default;
Solver::~Solver() = default;

Report Solver::compute(const Bodies& bodies, const Fields& fields) {
  State& state = *state_;
  const HostCall call(state.context.team);
  CallLog log(state.comm);
  state.last_partition = nullptr;
  state.owners.clear();

  const Survey found = state.inspect(bodies, fields, "body");
  Settings settings = choose_settings(options(), state.context.target, found, false);
  settings.may_retry = settings.mixed && options().precision == Precision::automatic &&
                       options().method == Method::mutual;
  while (found.bodies > 0 && state.last_partition == nullptr) {
    const Job job{bodies, fields, found, settings};
    state.last_partition = settings.mixed ? state.mixed.compute(job, state.work, log)
                                          : state.full.compute(job, state.work, log);
    if (state.last_partition == nullptr) {
      settings.mixed = settings.may_retry = false;
    }
  }
  Report report = state.conclude(settings, found, log);
  if (!log.task_work.empty()) {
    state.work.learn(state.last_partition->top().frame, std::move(log.patches),
                     std::move(log.task_work));
  }
  return report;
}

Report Solver::set_sources(const Bodies& sources) {
  State& state = *state_;
  const HostCall call(state.context.team);
  CallLog log(state.comm);
  const Bodies bodies{sources.count, sources.position, sources.mass, sources.softening};
  const Survey found = state.inspect(bodies, {}, "source");
  const Settings settings = choose_settings(options(), state.context.target, found, true);
  state.source_settings.reset();
  if (found.bodies > 0) {
    state.in_precision(
        settings, [&](auto& engine) { engine.set_sources({bodies, {}, found, settings}, log); });
  }
  state.source_settings = settings;
  state.source_count = found.bodies;
  return state.conclude(settings, found, log);
}

Report Solver::field_at(const Points& points, const Fields& fields) {
  State& state = *state_;
  const HostCall call(state.context.team);
  CallLog log(state.comm);
  if (!state.source_settings) {
    throw Error(ErrorKind::bad_input, "field_at needs sources: call set_sources first");
  }
  const Bodies bodies{points.count, points.position, 0, points.softening};
  const Survey found = state.inspect(bodies, fields, "point");
  const Settings settings = state.source_count == 0
                                ? *state.source_settings
                                : settings_for_points(*state.source_settings, found);
  if (state.source_count == 0) {
    write_zeros(points.count, fields.acceleration);
    write_zeros(points.count, fields.potential);
    write_zeros(points.count, fields.tidal);
  } else if (found.bodies > 0) {
    state.in_precision(
        settings, [&](auto& engine) { engine.field_at({bodies, fields, found, settings}, log); });
  }
  return state.conclude(settings, found, log);
}

ErrorEstimate Solver::check(const Bodies& bodies, const Vectors& acceleration,
                            std::size_t samples) {
  const HostCall call(state_->context.team);
  return check_sample(state_->context, bodies, acceleration, samples);
}

std::span<const int> Solver::owners() const {
  if (Partition* partition = state_->last_partition;
      partition != nullptr && state_->owners.empty()) {
    state_->owners.reserve(partition->row_numbers().size());
    for (const Index row : partition->row_numbers()) {
      state_->owners.push_back(partition->owner_of_row(row));
    }
  }
  return state_->owners;
}

void Solver::forget() { state_->work.forget(); }

void Solver::interrupt_when(std::function<bool()> should_stop) {
  if (should_stop && state_->comm.size() > 1) {
    throw Error(ErrorKind::bad_input, "a solver of several ranks cannot be interrupted");
  }
  state_->context.team.interrupt_when(std::move(should_stop));
}

const Options& Solver::options() const { return state_->context.options; }

std::vector<std::string> vector_targets() {
  std::vector<std::string> names;
  for (const Target target : available_targets()) {
    names.push_back(target_name(target));
  }
  return names;
}

}  // namespace reactio
