#pragma once

#include <cstdint>

#include "command/run/folder.hpp"
#include "command/run/job_monitor.hpp"
#include "command/run/settings.hpp"
#include "command/run/state.hpp"
#include "command/session.hpp"
#include "simulation/integrator.hpp"

namespace reactio::command {

/// Steps a new or resumed run until it stops, and writes its output. All calls are collective.
///
/// The checkpoint is the truth: it counts the rows and snapshots that go with it, and the loop
/// begins by dropping any others. So a kill at any moment leaves a folder that can be resumed.
class RunLoop {
 public:
  /// Throws if the settings do not suit the state. Touches no file.
  RunLoop(Session& session, RunSettings settings, RunState state, RunFolder& folder,
          JobMonitor& monitor);

  /// For a new run: the first forces and totals. Touches no file.
  void start();

  /// Both step until the end, a signal or a limit, and leave a checkpoint. Then they throw, if the
  /// limit was that on the energy error.
  void begin_in_folder();
  void resume(Record unrecorded_options);

 private:
  void proceed();
  NextAction step_until_stopped();
  /// Returns whether a snapshot is due.
  bool take_step();
  void add_row();
  void add_snapshot();
  void checkpoint();
  void summarise(NextAction action) const;
  [[nodiscard]] std::string energy_error_and_epoch() const;
  [[nodiscard]] const char* energy_remedies() const;
  [[nodiscard]] bool exceeds_energy_limit() const;

  Session& session_;
  RunSettings settings_;
  RunState state_;
  RunFolder& folder_;
  JobMonitor& monitor_;
  simulation::Integrator integrator_;
  double way_;  ///< 1, or -1 backwards in time.
  double earlier_wall_seconds_;
  std::int64_t steps_ = 0;
  double step_seconds_ = 0;    ///< In the loop over steps, and of that
  double force_seconds_ = 0;   ///< in the solver
  double output_seconds_ = 0;  ///< and writing files.
};

}  // namespace reactio::command
