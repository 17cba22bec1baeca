// This rank's threads, and the floating-point mode that they work in.
#pragma once

#include <omp.h>

#include <algorithm>
#include <atomic>
#include <cfenv>
#include <cstddef>
#include <exception>
#include <functional>
#include <memory>
#include <utility>
#include <vector>

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

#include "reactio/error.hpp"
#include "support/fork.hpp"

namespace reactio::detail {

/// While it lives, this thread rounds to nearest and traps nothing: idle vector lanes may hold
/// anything. Afterwards the host has its own mode and flags back.
class QuietArithmetic {
 public:
  QuietArithmetic() {
    std::fegetenv(&host_);
    std::fesetenv(FE_DFL_ENV);
#ifdef __SSE2__
    constexpr unsigned flush_subnormals = 0x8040;  // They would cost 100 cycles each.
    _mm_setcsr(_mm_getcsr() | flush_subnormals);
#endif
  }
  QuietArithmetic(const QuietArithmetic&) = delete;
  QuietArithmetic& operator=(const QuietArithmetic&) = delete;
  ~QuietArithmetic() { std::fesetenv(&host_); }

  [[nodiscard]] const std::fenv_t& host_mode() const { return host_; }

 private:
  std::fenv_t host_{};
};

class Team {
 public:
  /// Takes the threads' place in a parallel region: calls each task once, in any order.
  using Emulator = std::function<void(std::size_t count, const std::function<void(std::size_t)>&)>;

  /// With an emulator, the work is laid out for all threads, but done by the caller's alone.
  explicit Team(int threads, Emulator emulator = {})
      : threads_(static_cast<std::size_t>(threads)), emulator_(std::move(emulator)) {
    std::fegetenv(&host_mode_);
  }

  /// New threads inherit the mode of the one that starts them, and OpenMP keeps them for the host.
  void start_threads_in(const std::fenv_t& host_mode) { host_mode_ = host_mode; }

  /// Thread 0 asks this before each task of `run` and `run_while`, which throw if it says yes.
  void interrupt_when(std::function<bool()> should_stop) { should_stop_ = std::move(should_stop); }

  [[nodiscard]] std::size_t size() const { return threads_; }

  /// Runs task(i, thread) for i in [0, count), handing them out in order to whichever thread is
  /// free, while `proceed(thread)` holds. Thread 0 is the caller's, so it may call MPI. Returns
  /// how many ran. The first exception stops the rest and is thrown here.
  template <class Task, class Proceed>
  std::size_t run_while(std::size_t count, const Task& task, const Proceed& proceed) const {
    return hand_out(count, task, [&](std::size_t thread) {
      if (thread == 0 && should_stop_ && should_stop_()) {
        throw Error(ErrorKind::interrupted, "the call was interrupted");
      }
      return proceed(thread);
    });
  }

  template <class Task>
  void run(std::size_t count, const Task& task) const {
    run_while(count, task, [](std::size_t) { return true; });
  }

  /// How many even slices a pass over `count` items is worth.
  [[nodiscard]] std::size_t slices(std::size_t count) const {
    return std::clamp<std::size_t>(count / least_slice, 1, threads_);
  }

  /// Runs pass(slice, begin, end) over the even slices of [0, count). It is never interrupted, so
  /// it can write the caller's results.
  template <class Pass>
  void sweep(std::size_t count, const Pass& pass) const {
    const std::size_t parts = slices(count);
    const auto task = [&](std::size_t slice, std::size_t) {
      pass(slice, count * slice / parts, count * (slice + 1) / parts);
    };
    hand_out(parts, task, [](std::size_t) { return true; });
  }

 private:
  template <class Task, class Proceed>
  std::size_t hand_out(std::size_t count, const Task& task, const Proceed& proceed) const {
    if (!proceed(0)) {
      return 0;
    }
    if (emulator_) {
      emulator_(count, [&](std::size_t i) { task(i, 0); });
      return count;
    }
    std::atomic<std::size_t> next = 0;
    std::atomic<bool> failed = false;
    std::exception_ptr failure;
    const auto threads = static_cast<int>(std::clamp<std::size_t>(count, 1, threads_));
    const auto work = [&](std::size_t thread) {
      const QuietArithmetic quiet;
      try {
        std::size_t i = 0;
        while (!failed && proceed(thread) && (i = next++) < count) {
          task(i, thread);
        }
      } catch (...) {
        if (!failed.exchange(true)) {
          failure = std::current_exception();
        }
      }
    };
    if (threads == 1) {
      work(0);
    } else if (is_forked_child()) {
      run_on_new_threads(static_cast<std::size_t>(threads), std::cref(work));
    } else {
      const QuietArithmetic afterwards;
      std::fesetenv(&host_mode_);
#pragma omp parallel num_threads(threads)
      work(static_cast<std::size_t>(omp_get_thread_num()));
    }
    if (failure) {
      std::rethrow_exception(failure);
    }
    return std::min(next.load(), count);
  }

  static constexpr std::size_t least_slice = 4096;
  std::size_t threads_;
  Emulator emulator_;
  std::fenv_t host_mode_{};
  std::function<bool()> should_stop_;
};

/// One T for each thread that asks for it. That thread makes it, and so touches its memory first,
/// and no two share a cache line.
template <class T>
class PerThread {
 public:
  PerThread() = default;
  explicit PerThread(const Team& team) : own_(team.size()) {}

  /// Keeps those that exist.
  void resize(const Team& team) { own_.resize(team.size()); }

  /// The arguments serve to make it.
  template <class... Arguments>
  T& of(std::size_t thread, Arguments&&... arguments) {
    if (!own_[thread]) {
      own_[thread] = std::make_unique<Padded>(T(std::forward<Arguments>(arguments)...));
    }
    return own_[thread]->value;
  }
  T& operator[](std::size_t thread) { return of(thread); }

  template <class Visit>
  void for_each(const Visit& visit) const {
    for (const std::unique_ptr<Padded>& own : own_) {
      if (own) {
        visit(own->value);
      }
    }
  }

  [[nodiscard]] std::size_t bytes() const {
    std::size_t total = 0;
    for_each([&](const T& own) { total += own.bytes(); });
    return total;
  }

 private:
  /// Processors fetch lines in pairs.
  struct alignas(128) Padded {
    explicit Padded(T&& made) : value(std::move(made)) {}
    T value;
  };

  std::vector<std::unique_ptr<Padded>> own_;
};

}  // namespace reactio::detail
