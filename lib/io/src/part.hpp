// What a binary file holds and where, found without reading any bodies.
//
// A file is one part of a set, often the only one. Its bodies lie in runs, one for each type. The
// runs of all parts, ordered by type and then by part, are the whole snapshot, and each rank reads
// the slices of them that fall in its share.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "reactio/io/snapshot.hpp"

namespace reactio::io {

inline constexpr std::uint8_t default_type = 1;
inline constexpr std::size_t type_count = 256;

/// Where one quantity of a run's bodies lies. HDF5 finds its own datasets, and uses only `width`.
struct Stored {
  std::uint64_t offset = 0;
  std::uint32_t stride = 0;  ///< Bytes from one body to the next.
  std::uint32_t width = 0;   ///< Bytes in each number. Zero if the file lacks the quantity.

  explicit operator bool() const { return width != 0; }
};

struct Run {
  std::uint64_t count = 0;
  std::uint32_t part = 0;
  std::uint8_t type = default_type;
  bool swapped = false;
  double common_mass = 0;        ///< Zero if there is none. See `settle_masses`.
  double common_softening = -1;  ///< Unless `softening` is stored. Negative if there is none.
  Stored position{};
  Stored velocity{};
  Stored mass{};
  Stored id{};
  Stored softening{};
  Stored acceleration{};
  Stored potential{};
  bool softening_is_of_type = false;  ///< It comes from the parameters of the run that wrote it.
};

struct Part {
  Header header{};
  Origin origin{};  ///< Only its variant, G_source and warnings.
  std::uint32_t parts_in_set = 1;
  /// The bodies of the whole set by type, as the header claims. Only their low 32 bits are
  /// trusted, and zero means unknown.
  std::vector<std::uint64_t> claimed_totals{};
  std::vector<Run> runs{};
  std::map<std::string, Dataset> extra{};  ///< Empty arrays of the right kinds.
  /// The types whose softening varied from body to body, each with the option that says so.
  std::map<std::size_t, std::string> adaptive_softening{};
};

/// Consecutive bodies of a run.
struct Slice {
  Run run;
  std::uint64_t first_row;    ///< In the run.
  std::uint64_t first_place;  ///< In the whole snapshot.
  std::size_t first_local;    ///< In this rank's arrays.
  std::size_t count;
};

/// Where a rank's share begins, when `total` things are dealt out in nearly equal runs.
inline std::uint64_t share_begin(std::uint64_t total, int rank, int ranks) {
  return total / ranks * rank + total % ranks * rank / ranks;
}

std::uint64_t count_bodies(std::span<const Run> runs);

std::vector<Slice> slices_of_rank(std::span<const Run> runs, int rank, int ranks);

/// Sizes the arrays for these slices, with an optional array wherever every run can fill it, and
/// fills in what is not stored for each body. Missing ids are numbered from 1.
void prepare_arrays(std::span<const Run> runs, std::span<const Slice> slices, bool with_forces,
                    Snapshot& snapshot);

/// Throws unless the slice's positions, velocities and masses are physical.
void check_bodies(const std::filesystem::path& file, const Slice& slice, const Snapshot& snapshot);

/// Gadget's files have no flag for a cosmological run, but then their time is 1 / (1 + z).
bool looks_cosmological(const Header& header, double redshift, double omega_matter);

}  // namespace reactio::io
