// Times every task and serial stretch of a call on one core, and replays them on many threads.
//
// Threads take the tasks of a region in order, each as it comes free, and meet at its end. The
// model knows nothing of shared caches, memory bandwidth or waiting for a lock.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <functional>
#include <numeric>
#include <queue>
#include <vector>

class ThreadModel {
 public:
  /// Assumed, not measured: starting and joining the threads, and taking a task from the queue.
  static constexpr double barrier_seconds = 5e-6;
  static constexpr double hand_out_seconds = 1e-7;

  /// A serial stretch and the parallel region after it, in seconds.
  struct Stage {
    double serial = 0;
    std::size_t tasks = 0;
    double work = 0;
    double longest_task = 0;
    double elapsed = 0;  ///< Of the region, on all threads.
  };

  explicit ThreadModel(std::size_t threads) : threads_(threads) {}

  /// Times one more repeat of a call, whose regions must come to `run_region`.
  void time(const std::function<void()>& call) {
    next_ = 0;
    lap();
    call();
    run_region(0, {});
  }

  void run_region(std::size_t count, const std::function<void(std::size_t)>& task) {
    const double serial = lap();
    if (next_ == regions_.size()) {
      regions_.push_back({{}, std::vector<Times>(count), std::vector<std::size_t>(count)});
      std::iota(regions_.back().order.begin(), regions_.back().order.end(), 0);
    }
    Region& region = regions_[next_++];
    region.before.push_back(serial);
    for (const std::size_t i : region.order) {
      lap();
      task(i);
      region.tasks[i].push_back(lap());
    }
    lap();
  }

  /// Forgets the times. From now on tasks run in the order in which the threads would finish them,
  /// so that sums which wait for their turn cost what they would.
  void adopt_order_of_threads() {
    for (Region& region : regions_) {
      const std::vector<double> ends = ends_of(region);
      std::ranges::stable_sort(region.order, {}, [&](std::size_t i) { return ends[i]; });
      region.before.clear();
      std::ranges::for_each(region.tasks, &Times::clear);
    }
  }

  /// Each task and stretch counts with its least time.
  [[nodiscard]] std::vector<Stage> stages() const {
    std::vector<Stage> stages;
    for (const Region& region : regions_) {
      Stage& stage = stages.emplace_back(Stage{least(region.before), region.tasks.size()});
      for (const Times& times : region.tasks) {
        stage.work += least(times);
        stage.longest_task = std::max(stage.longest_task, least(times));
      }
      const bool forks = stage.tasks > 1 && threads_ > 1;
      stage.elapsed = forks ? std::ranges::max(ends_of(region)) + barrier_seconds : stage.work;
    }
    return stages;
  }

  /// The sums over all stages. Here `elapsed` is the whole call, and a lone task counts as serial.
  [[nodiscard]] Stage total() const {
    Stage all;
    for (const Stage& stage : stages()) {
      all.serial += stage.serial + (stage.tasks == 1 ? stage.work : 0);
      all.longest_task = std::max(all.longest_task, stage.longest_task);
      all.elapsed += stage.serial + stage.elapsed;
    }
    return all;
  }

 private:
  using Clock = std::chrono::steady_clock;
  using Times = std::vector<double>;  ///< By repeat.

  struct Region {
    Times before;
    std::vector<Times> tasks;
    std::vector<std::size_t> order;
  };

  static double least(const Times& times) { return std::ranges::min(times); }

  [[nodiscard]] std::vector<double> ends_of(const Region& region) const {
    std::priority_queue free_at{std::greater<>(), std::vector<double>(threads_)};
    std::vector<double> ends;
    for (const Times& times : region.tasks) {
      ends.push_back(free_at.top() + hand_out_seconds + least(times));
      free_at.pop();
      free_at.push(ends.back());
    }
    return ends;
  }

  double lap() {
    const Clock::time_point before = last_;
    last_ = Clock::now();
    return std::chrono::duration<double>(last_ - before).count();
  }

  std::size_t threads_;
  std::vector<Region> regions_;
  std::size_t next_ = 0;
  Clock::time_point last_;
};
