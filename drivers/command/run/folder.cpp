#include "command/run/folder.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <charconv>
#include <fstream>
#include <optional>
#include <string_view>
#include <system_error>

#include "command/check_mpi.hpp"
#include "command/files.hpp"
#include "reactio/error.hpp"
#include "reactio/io/files.hpp"

namespace reactio::command {
namespace {

namespace fs = std::filesystem;

constexpr int diagnostics_version = 2;
constexpr std::string_view columns_of_version_1 =
    "time,kinetic,potential,energy,px,py,pz,lx,ly,lz,wall_time,sum_mv,format_version";

std::string diagnostics_header(bool comoving = false) {
  return fmt::format("{},force_error_mean,force_error_99,force_error_worst{}\n",
                     columns_of_version_1, comoving ? ",redshift,layzer_irvine" : "");
}

/// From the column format_version on.
std::string end_of_row(const ErrorEstimate& error, std::optional<ComovingColumns> comoving = {}) {
  return fmt::format(
      "{},{}{}\n", diagnostics_version,
      error.samples == 0
          ? "nan,nan,nan"
          : fmt::format("{:.3e},{:.3e},{:.3e}", error.mean, error.percentile_99, error.worst),
      comoving ? fmt::format(",{},{}", comoving->redshift, comoving->layzer_irvine) : "");
}

[[noreturn]] void fail(const fs::path& path, const std::string& why) {
  throw Error(ErrorKind::bad_input, path.string() + ": " + why);
}

void check(bool succeeded, const fs::path& path) {
  if (!succeeded) {
    fail(path, std::generic_category().message(errno));
  }
}

std::string snapshot_name(std::int64_t number) {
  return fmt::format("snapshot_{:03}.hdf5", number);
}

std::optional<std::int64_t> snapshot_number(const std::string& name) {
  std::int64_t number = 0;
  std::from_chars(name.data() + (name.find('_') + 1), name.data() + name.size(), number);
  return number >= 0 && name == snapshot_name(number) ? std::optional(number) : std::nullopt;
}

bool belongs_to_a_run(const std::string& name) {
  return name == "checkpoint.hdf5" || name == "diagnostics.csv" || name == "options.toml" ||
         snapshot_number(name);
}

/// The bytes in the first `lines` complete lines, or in as many as there are.
off_t length_of_lines(const fs::path& path, std::int64_t lines) {
  std::ifstream file(path, std::ios::binary);
  off_t length = 0;
  for (std::string line; lines > 0 && std::getline(file, line) && !file.eof(); --lines) {
    length += static_cast<off_t>(line.size()) + 1;
  }
  return length;
}

/// Gives a table of version 1 the present columns. An unfinished last line is dropped.
void upgrade_diagnostics(const fs::path& path) {
  std::ifstream file(path, std::ios::binary);
  std::string line;
  if (!std::getline(file, line) || line != columns_of_version_1) {
    return;
  }
  std::string table = diagnostics_header();
  while (std::getline(file, line) && !file.eof()) {
    table += line.substr(0, line.rfind(',') + 1) + end_of_row({});
  }
  check(!file.bad(), path);
  io::write_atomically(path, table, true);
}

}  // namespace

RunFolder::~RunFolder() {
  for (const int descriptor : {diagnostics_, lock_}) {
    if (descriptor >= 0) {
      close(descriptor);
    }
  }
}

fs::path RunFolder::snapshot(std::int64_t number) const { return path_ / snapshot_name(number); }

bool RunFolder::has_options() const {
  int found = 0;
  io::on_root(comm_, [&] { found = fs::exists(options()) ? 1 : 0; });
  check_mpi("MPI_Bcast", MPI_Bcast(&found, 1, MPI_INT, 0, comm_));
  return found != 0;
}

void RunFolder::check_vacant(const fs::path& input, bool overwrite) const {
  io::on_root(comm_, [&] {
    if (!fs::exists(path_)) {
      return;
    }
    if (!fs::is_directory(path_)) {
      fail(path_, "is not a folder");
    }
    for (const fs::directory_entry& entry : fs::directory_iterator(path_)) {
      const std::string name = entry.path().filename().string();
      if (belongs_to_a_run(name) && !overwrite) {
        fail(path_, "already holds a run (" + name +
                        "); continue it with --resume, or replace it with --overwrite");
      }
      if (belongs_to_a_run(name) && same_path(entry.path(), input)) {
        fail(input, "is part of the run that --overwrite would delete; choose another folder");
      }
    }
  });
}

void RunFolder::create(const fs::path& input, bool overwrite) {
  io::on_root(comm_, [&] {
    std::error_code error;
    fs::create_directories(path_, error);
    if (error) {
      fail(path_, "cannot make this folder: " + error.message());
    }
    lock();
  });
  check_vacant(input, overwrite);  // Again: another run may have come and gone before the lock.
  // Beside the new checkpoint, an earlier run's options would look like an edit.
  io::on_root(comm_, [&] { fs::remove(options()); });
}

void RunFolder::reopen() {
  io::on_root(comm_, [&] {
    if (!fs::exists(checkpoint())) {
      fail(path_, "has no checkpoint.hdf5 to resume from");
    }
    lock();
  });
}

void RunFolder::lock() {
  // NFS shows a lock to other nodes only on a regular file that is open for writing, and HDF5 locks
  // its own files. This one is never removed: two runs could then each lock a file of the name.
  const fs::path file = path_ / ".lock";
  lock_ = open(file.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  check(lock_ >= 0, file);
  // The ranks of a killed run outlive their launcher for a moment. Any other failure means a file
  // system without locks, which is no reason to refuse.
  for (int tries = 0; flock(lock_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK; ++tries) {
    if (tries == 30) {
      fail(path_, "is in use by a run that is still going");
    }
    usleep(100'000);
  }
}

void RunFolder::rewind(std::int64_t rows, std::int64_t snapshots, bool comoving) {
  io::on_root(comm_, [&] {
    for (const fs::directory_entry& entry : fs::directory_iterator(path_)) {
      if (snapshot_number(entry.path().filename().string()).value_or(-1) >= snapshots) {
        fs::remove(entry.path());
      }
    }
    upgrade_diagnostics(diagnostics());
    const off_t kept = rows > 0 ? length_of_lines(diagnostics(), rows + 1) : 0;
    diagnostics_ = open(diagnostics().c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
    check(diagnostics_ >= 0 && ftruncate(diagnostics_, kept) == 0, diagnostics());
    if (kept == 0) {
      append(diagnostics_header(comoving));
    }
  });
}

void RunFolder::save_options(const std::string& toml) const {
  io::on_root(comm_, [&] { io::write_atomically(options(), toml, true); });
}

void RunFolder::add_row(double time, const Totals& totals, double wall_seconds,
                        const ErrorEstimate& force_error,
                        std::optional<ComovingColumns> comoving) const {
  io::on_root(comm_, [&] {
    const auto& p = totals.momentum;
    const auto& l = totals.angular_momentum;
    append(fmt::format("{},{},{},{},{},{},{},{},{},{},{:.3f},{},{}", time, totals.kinetic,
                       totals.potential, totals.energy(), p[0], p[1], p[2], l[0], l[1], l[2],
                       wall_seconds, totals.momentum_scale, end_of_row(force_error, comoving)));
  });
}

void RunFolder::append(const std::string& text) const {
  for (std::size_t done = 0; done < text.size();) {
    const ssize_t written = write(diagnostics_, text.data() + done, text.size() - done);
    check(written > 0, diagnostics());
    done += written;
  }
}

void RunFolder::flush_rows() const {
  io::on_root(comm_, [&] { check(diagnostics_ < 0 || fsync(diagnostics_) == 0, diagnostics()); });
}

}  // namespace reactio::command
