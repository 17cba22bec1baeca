// Copies what an HDF5 input holds beyond the bodies that were read from it.
//
// A dataset in a type's group with a row for each body is joined over the parts of the set, and
// all ranks share the copying. Everything else is metadata, which rank 0 copies from one part.
#pragma once

#include "hdf5/library.hpp"
#include "set.hpp"
#include "shared_write.hpp"

namespace reactio::io::h5 {

/// A dataset with a row for each body of its type.
struct Carried {
  std::string path;  ///< From the root.
  std::uint8_t type = 0;
  std::uint64_t row_bytes = 0;
  std::uint64_t offset = 0;  ///< In the output.
};

class CarryOver {
 public:
  /// Datasets with the names in `replaced` keep only their attributes.
  CarryOver(Set input, std::vector<std::string> replaced);

  /// At most this many bytes are added to the output.
  [[nodiscard]] std::uint64_t size_bound() const;

  /// On one rank. The output must have its groups of bodies, and no other groups yet.
  void copy_metadata(const Handle& output);

  /// Collective. Tells all ranks what `copy_metadata` has placed on rank 0.
  void share_places(MPI_Comm comm);

  void copy_rows(const WriteAt& write_at, int rank, int ranks) const;

 private:
  /// Of each type, the run that stands for it.
  [[nodiscard]] std::vector<Run> first_runs() const;
  [[nodiscard]] std::uint64_t bodies_of(std::uint8_t type) const;
  void copy_group(const Handle& from, const Handle& to, const Run& run, int depth);

  Set input_;
  std::vector<std::string> replaced_;
  std::vector<Carried> carried_;
};

}  // namespace reactio::io::h5
