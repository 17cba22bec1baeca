// Models one evaluation of a snapshot on a node with many cores; see thread_model.hpp. It also runs
// the call on that many real threads, for its memory and, if there are the cores, its time.
#include <fmt/format.h>
#include <mpi.h>

#include <CLI/CLI.hpp>
#include <array>
#include <memory>
#include <stdexcept>
#include <thread>
#include <vector>

#include "engine/engine.hpp"
#include "engine/reporting.hpp"
#include "reactio/io/snapshot.hpp"
#include "thread_model.hpp"

namespace {

using namespace reactio;
using namespace reactio::detail;

struct Request {
  std::string snapshot;
  std::vector<int> threads{2, 16, 32, 64};
  double box = 0;
  int repeats = 5;
  bool stages = false;
};

/// First calls at the default tolerance, as `Solver::compute` makes them, with a team of our own.
class Caller {
 public:
  Caller(const io::Snapshot& snapshot, const Options& options, Team team)
      : bodies_{snapshot.size(), snapshot.position, snapshot.mass},
        acceleration_(snapshot.size()),
        potential_(snapshot.size()),
        context_{comm_, std::move(team), options, accept_options(comm_, options)} {}

  Report operator()() {
    const QuietArithmetic quiet;
    CallLog log(comm_);
    const Fields fields{acceleration_, potential_};
    const Survey found = survey(comm_, context_.team, context_.options, bodies_, fields, "body");
    Settings settings = choose_settings(context_.options, context_.target, found, false);
    settings.may_retry = true;
    if (found.bodies == 0 || !settings.mixed ||
        engine_.compute({bodies_, fields, found, settings}, {}, log) == nullptr) {
      throw std::runtime_error("the model needs bodies that mixed precision can serve");
    }
    return make_report(context_, settings, found.bodies, engine_.bytes(), log);
  }

 private:
  Bodies bodies_;
  std::vector<std::array<double, 3>> acceleration_;
  std::vector<double> potential_;
  Communicator comm_;
  Context context_;
  Engine<float> engine_{context_};
};

void print_stages(const std::vector<ThreadModel::Stage>& stages) {
  fmt::print("{:>10} {:>6} {:>10} {:>10} {:>10}  (ms)\n", "serial", "tasks", "work", "longest",
             "elapsed");
  for (const auto& [serial, tasks, work, longest, elapsed] : stages) {
    fmt::print("{:10.3f} {:6} {:10.3f} {:10.3f} {:10.3f}\n", 1e3 * serial, tasks, 1e3 * work,
               1e3 * longest, 1e3 * elapsed);
  }
}

double median(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

void compare(const Request& request, const io::Snapshot& snapshot, int threads) {
  const Options options{.box = {request.box, request.box, request.box}};
  const auto team_of = [](ThreadModel& model, int size) {
    return Team(size, [&](std::size_t count, const auto& task) { model.run_region(count, task); });
  };
  ThreadModel one(1);
  ThreadModel many(static_cast<std::size_t>(threads));
  Caller on_one(snapshot, options, team_of(one, 1));
  Caller on_many(snapshot, options, team_of(many, threads));
  Caller really(snapshot, options, Team(threads));
  for (int repeat = 0; repeat < 3; ++repeat) {
    many.time([&] { on_many(); });
  }
  many.adopt_order_of_threads();

  const Report first = really();
  const bool has_cores = std::cmp_less_equal(threads, std::thread::hardware_concurrency());
  Report alone;
  std::vector<double> speed_ups;
  for (int repeat = 0; repeat < request.repeats; ++repeat) {
    many.time([&] { on_many(); });
    one.time([&] { alone = on_one(); });
    speed_ups.push_back(has_cores ? alone.seconds / really().seconds : 0);
  }

  const ThreadModel::Stage all = many.total();
  const double base = one.total().elapsed;
  fmt::print("| {} | {:.2f}× | {} | {:.2f}% | 1/{:.0f} | {:.2f}× |\n", threads, base / all.elapsed,
             has_cores ? fmt::format("{:.2f}×", median(speed_ups)) : "", 100 * all.serial / base,
             base / all.longest_task,
             static_cast<double>(first.peak_bytes) / static_cast<double>(alone.peak_bytes));
  if (request.stages) {
    print_stages(many.stages());
  }
}

int run(int argc, char** argv) {
  Request request;
  CLI::App app("Models the speed-up of one evaluation on many threads.");
  app.add_option("snapshot", request.snapshot)->required();
  app.add_option("--threads", request.threads)->check(CLI::Range(1, 4096))->capture_default_str();
  app.add_option("--box", request.box, "The side of a periodic cube");
  app.add_option("--repeats", request.repeats)->check(CLI::Range(1, 1000))->capture_default_str();
  app.add_flag("--stages", request.stages, "Print each serial stretch and parallel region");
  CLI11_PARSE(app, argc, argv);

  const io::Snapshot snapshot = io::read(MPI_COMM_SELF, request.snapshot);
  fmt::print(
      "| Threads | Speed-up, modelled | Measured | Serial share | Longest task | Memory |\n"
      "|---|---|---|---|---|---|\n");
  for (const int threads : request.threads) {
    compare(request, snapshot, threads);
  }
  return 0;
}

}  // namespace

int main(int argc, char** argv) {
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  int status = 1;
  try {
    status = run(argc, argv);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "reactio_threads: %s\n", error.what());
  }
  MPI_Finalize();
  return status;
}
