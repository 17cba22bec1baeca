#pragma once

#include <mpi.h>

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

#include "reactio/report.hpp"
#include "reactio/totals.hpp"

namespace reactio::command {

/// The columns that a comoving run adds to its diagnostics.
struct ComovingColumns {
  double redshift = 0;
  double layzer_irvine = 0;
};

/// The files of one run. Rank 0 alone touches them, and holds the folder's lock meanwhile.
/// Calls that change anything are collective.
class RunFolder {
 public:
  RunFolder(MPI_Comm comm, std::filesystem::path path) : comm_(comm), path_(std::move(path)) {}
  RunFolder(const RunFolder&) = delete;
  RunFolder& operator=(const RunFolder&) = delete;
  ~RunFolder();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] std::filesystem::path checkpoint() const { return path_ / "checkpoint.hdf5"; }
  [[nodiscard]] std::filesystem::path options() const { return path_ / "options.toml"; }
  [[nodiscard]] std::filesystem::path snapshot(std::int64_t number) const;
  /// Collective.
  [[nodiscard]] bool has_options() const;

  /// Changes nothing. Throws if a new run from `input` would destroy what the user has not given
  /// up.
  void check_vacant(const std::filesystem::path& input, bool overwrite) const;
  /// Makes the folder, and takes it for a new run.
  void create(const std::filesystem::path& input, bool overwrite);
  /// Takes a folder that has a checkpoint.
  void reopen();

  /// Drops all but the first `rows` rows and `snapshots` snapshots: what came after the checkpoint.
  void rewind(std::int64_t rows, std::int64_t snapshots, bool comoving);
  void save_options(const std::string& toml) const;
  void add_row(double time, const Totals& totals, double wall_seconds,
               const ErrorEstimate& force_error, std::optional<ComovingColumns> comoving) const;
  /// A checkpoint must not count rows that a power cut could take away.
  void flush_rows() const;

 private:
  [[nodiscard]] std::filesystem::path diagnostics() const { return path_ / "diagnostics.csv"; }
  void lock();
  void append(const std::string& text) const;

  MPI_Comm comm_;
  std::filesystem::path path_;
  int lock_ = -1;
  int diagnostics_ = -1;
};

}  // namespace reactio::command
