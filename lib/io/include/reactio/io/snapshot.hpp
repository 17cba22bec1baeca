// Particle snapshots, spread over the ranks of a communicator. docs/formats.md has the formats.
//
// Every function that takes a communicator is collective, and throws the same reactio::Error on
// every rank. Its message names the file and the place. With MPI_COMM_NULL a process works on its
// own, and MPI need not have been started.
#pragma once

#include <mpi.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace reactio::io {

/// Of the HDF5 files that we write, as /Reactio/FormatVersion. Newer files are refused.
inline constexpr std::int64_t format_version = 2;

using Vec3 = std::array<double, 3>;

enum class Format { gadget_hdf5, gadget_1, gadget_2, tipsy, nemo, text };

/// "gadget-hdf5", "gadget-1", "gadget-2", "tipsy", "nemo" or "text".
std::string_view name(Format format);

/// A file's units, in cgs.
struct Units {
  double length_cm = 1;
  double mass_g = 1;
  double velocity_cm_per_s = 1;
  /// Whether the units of length and mass are those above over h, which leaves G as it is. Unset if
  /// nothing says: Gadget's files leave it to custom.
  std::optional<bool> per_h{};

  /// Newton's constant in these units.
  [[nodiscard]] double G() const;
};

struct Cosmology {
  double scale_factor = 1;
  double omega_matter = 0;
  double omega_lambda = 0;
  double hubble_parameter = 1;  ///< h
  double omega_radiation = 0;
  std::optional<double> hubble_constant{};  ///< H0 in the file's units, where the file states it.
};

using Attribute = std::variant<std::int64_t, double, std::string, std::vector<double>>;

/// What is written with the bodies and read back. The same on every rank.
struct Header {
  double time = 0;
  double box_size = 0;  ///< Zero if there is no box; the longest side of an oblong one.
  std::optional<Units> units{};
  /// What the file states, or else what its units imply. Set it to record the G in use.
  std::optional<double> G{};
  std::optional<Cosmology> cosmology{};  ///< Only for a cosmological box.
  /// The caller's own, such as the options used. Kept bit for bit in HDF5's group /Reactio.
  std::map<std::string, Attribute> attributes{};
  bool periodic = false;            ///< The file says that its gravity is, cosmological or not.
  std::optional<Vec3> box_sides{};  ///< Only for an oblong box. The longest is `box_size`.
  /// HDF5 output is laid out for SWIFT's readers, as the input was. It needs `units`.
  bool swift_layout = false;
};

/// What reading found out. The same on every rank; empty for bodies that come from no file.
struct Origin {
  Format format = Format::gadget_hdf5;
  std::string variant{};  ///< For people: "big-endian", "SWIFT", "semicolons, decimal commas".
  std::vector<std::filesystem::path> files{};  ///< Every part of the set.
  std::uint64_t bodies = 0;
  std::vector<std::uint64_t> bodies_by_type{};  ///< Indexed by type; ends at the last one in use.
  bool has_velocities = false;                  ///< If not, the missing ones are zero.
  bool has_ids = false;                         ///< If not, the missing ones were numbered here.
  /// Where `Header::G` came from, to follow the word "from": "the units in /Header".
  std::string G_source{};
  std::vector<std::string> warnings{};  ///< Things that the user should hear of.
  /// For whoever uses `Snapshot::softening`: where it is not what the file's code used.
  std::vector<std::string> softening_warnings{};
  /// The file is SWIFT's or made for it: in a cosmological box its velocities are peculiar ones.
  bool swift_conventions = false;
};

/// One value per body.
using Dataset = std::variant<std::vector<double>, std::vector<Vec3>, std::vector<std::uint64_t>>;

/// This rank's bodies. Every array has an entry per body, and all ranks have the same arrays.
struct Snapshot {
  Header header{};
  Origin origin{};

  std::vector<Vec3> position{};
  std::vector<Vec3> velocity{};
  std::vector<double> mass{};
  std::vector<std::uint64_t> id{};
  std::vector<std::uint8_t> type{};  ///< Gadget's: 0 gas, 1 halo (the default), 4 stars, ...
  std::optional<std::vector<double>> softening{};  ///< Present if the file has one for every body.
  std::optional<std::vector<Vec3>> acceleration{};
  std::optional<std::vector<double>> potential{};
  /// Further HDF5 datasets, by name, kept bit for bit.
  std::map<std::string, Dataset> extra{};

  /// The place in the whole snapshot of this rank's first body, as read. Writing ignores it.
  std::uint64_t first = 0;

  [[nodiscard]] std::size_t size() const { return position.size(); }
};

struct ReadOptions {
  /// The meaning of a text table's columns, as in "m,x,y,z,vx,vy,vz". "_" skips one.
  std::string columns{};
  /// Also read the accelerations and potentials, where the file has them for every body.
  bool forces = false;
  /// Also read the datasets that were written as `Snapshot::extra`.
  bool extra = false;
  /// Those of length, mass and velocity, as in "kpc/h,1e10Msun/h,km/s". They give G, and override
  /// the file's own with a warning.
  std::string units{};
};

/// Reads the file, or the whole set that it names, in whichever format its content shows. Rank r
/// gets the r-th run of bodies: by type and then by part, or in a table's own order. Positions,
/// velocities and masses come back finite, and masses not negative.
Snapshot read(MPI_Comm comm, const std::filesystem::path& path, const ReadOptions& options = {});

struct WriteOptions {
  bool overwrite = false;
  /// From HDF5 to HDF5, copy the other datasets and metadata of `Snapshot::origin`. The bodies
  /// must be the ones that were read, and end up in that order. Ignored for other formats.
  bool carry_over = false;
  /// For bodies that have changed ranks: each one's place in the output, a permutation of
  /// 0 ... N-1 over all ranks. For the input's order, that is `first + i` at the time of reading.
  /// Unset: rank 0's bodies, then rank 1's, and so on.
  std::optional<std::span<const std::uint64_t>> places{};
};

/// Whether `write` gives this name CSV, which holds the bodies but not the header.
bool is_csv(const std::filesystem::path& path);

/// Writes CSV if the name ends in ".csv", else Gadget-style HDF5, which groups the bodies by type
/// and keeps their order within each. The file appears under its name only when it is complete.
void write(MPI_Comm comm, const std::filesystem::path& path, const Snapshot& snapshot,
           const WriteOptions& options = {});

/// Over all ranks. All zero without bodies; without mass, the centre is the mean position.
struct Summary {
  double total_mass = 0;
  Vec3 centre_of_mass{};
  Vec3 lower{};  ///< The corners of the bounding box.
  Vec3 upper{};
};

Summary summarise(MPI_Comm comm, const Snapshot& snapshot);

}  // namespace reactio::io
