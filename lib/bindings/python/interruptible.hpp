// Python runs its signal handlers only on the main thread, and only when that holds the GIL. So a
// long call takes the GIL now and then, and stops if a handler raises, as that for Ctrl-C does.
#pragma once

#include <nanobind/nanobind.h>

#include <cfenv>
#include <chrono>
#include <exception>
#include <utility>

#include "reactio/reactio.hpp"

namespace reactio::bindings {

/// Of a `Solver` or a `Simulation`.
template <class Worker>
class Interruptible {
 public:
  /// With a communicator, signals wait: one rank cannot leave a collective call.
  Interruptible(Worker worker, bool heeds_signals)
      : worker_(std::move(worker)), heeds_signals_(heeds_signals) {}

  /// Returns call(worker), made without the GIL, or throws what a signal handler raised.
  template <class Call>
  auto run(const Call& call) {
    if (in_handler_) {
      throw Error(ErrorKind::bad_input, "a signal handler cannot use a solver that is at work");
    }
    worker_.interrupt_when({});
    if (heeds_signals_ && on_main_thread()) {
      std::fegetenv(&python_mode_);
      next_look_ = Clock::now() + interval;
      worker_.interrupt_when([this] { return handler_raised(); });
    }
    try {
      const nanobind::gil_scoped_release released;
      return call(worker_);
    } catch (...) {
      if (raised_) {
        std::rethrow_exception(std::exchange(raised_, nullptr));
      }
      throw;
    }
  }

  [[nodiscard]] const Worker& worker() const { return worker_; }

 private:
  using Clock = std::chrono::steady_clock;
  /// Another thread may keep the GIL for 5 ms at each look.
  static constexpr std::chrono::milliseconds interval{100};

  static bool on_main_thread() {
    const nanobind::object main = nanobind::module_::import_("threading").attr("main_thread")();
    return nanobind::cast<unsigned long>(main.attr("ident")) == PyThread_get_thread_ident();
  }

  bool handler_raised() {
    if (!raised_ && Clock::now() >= next_look_) {
      const nanobind::gil_scoped_acquire held;
      std::fenv_t solver_mode;
      std::fegetenv(&solver_mode);
      std::fesetenv(&python_mode_);
      in_handler_ = true;
      if (PyErr_CheckSignals() != 0) {
        raised_ = std::make_exception_ptr(nanobind::python_error());
      }
      in_handler_ = false;
      std::fesetenv(&solver_mode);
      next_look_ = Clock::now() + interval;
    }
    return raised_ != nullptr;
  }

  Worker worker_;
  bool heeds_signals_;
  bool in_handler_ = false;
  std::fenv_t python_mode_{};
  Clock::time_point next_look_;
  std::exception_ptr raised_;
};

}  // namespace reactio::bindings
