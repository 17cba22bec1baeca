#include <algorithm>
#include <cctype>

#include "arrays.hpp"
#include "communication.hpp"
#include "failure.hpp"
#include "hdf5/writer.hpp"
#include "partial_file.hpp"
#include "reactio/io/files.hpp"
#include "reorder.hpp"
#include "text/csv_writer.hpp"

namespace reactio::io {
namespace {

void check_arrays(MPI_Comm comm, const std::filesystem::path& path, const Snapshot& snapshot) {
  std::string mine;
  for_each_array(snapshot, [&](const std::string& name, const auto& values) {
    mine += fmt::format("{}:{} ", name, sizeof(values[0]));
  });
  std::string of_root = mine;
  broadcast(comm, of_root);
  collectively(comm, [&] {
    if (mine != of_root) {
      fail(path, "cannot write: ranks 0 and {} have different arrays", rank_of(comm));
    }
    const auto check_length = [&](const std::string& name, const auto& values) {
      if (values.size() != snapshot.size()) {
        fail(path, "cannot write: rank {} has {} bodies, but {} entries in {}", rank_of(comm),
             snapshot.size(), values.size(), name);
      }
    };
    check_length("its types", snapshot.type);
    for_each_array(snapshot, check_length);
  });
}

}  // namespace

bool is_csv(const std::filesystem::path& path) {
  return std::ranges::equal(path.extension().string(), std::string_view(".csv"),
                            [](unsigned char a, char b) { return std::tolower(a) == b; });
}

void write(MPI_Comm comm, const std::filesystem::path& path, const Snapshot& snapshot,
           const WriteOptions& options) {
  check_arrays(comm, path, snapshot);
  std::optional<Snapshot> reordered;
  if (options.places) {
    reordered = reorder(comm, snapshot, *options.places);
  }
  const Snapshot& ordered = reordered ? *reordered : snapshot;

  std::optional<PartialFile> partial;
  std::string partial_name;
  on_root(comm, [&] { partial_name = partial.emplace(path, options.overwrite).path().string(); });
  broadcast(comm, partial_name);
  const Destination destination{path, partial_name};
  if (is_csv(path)) {
    write_csv(comm, destination, ordered);
  } else {
    write_hdf5(comm, destination, ordered, options.carry_over);
  }
  on_root(comm, [&] { partial->commit(); });
}

}  // namespace reactio::io
