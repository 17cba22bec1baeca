// Reads arbitrary bytes as a snapshot, with every parser that is our own. They may be refused with
// an Error. If they are accepted, the bodies must be in proportion to the bytes, and the same
// whether one rank reads them or three. docs/formats.md says how to run it.
#include <unistd.h>

#include <cstdlib>
#include <fstream>

#include "binary/formats.hpp"
#include "detect.hpp"
#include "reactio/error.hpp"
#include "text/nemo_ascii.hpp"
#include "text/table.hpp"

namespace reactio::io {
namespace {

Snapshot read_share(const InputFile& file, std::string_view columns, int rank, int ranks) {
  const Format format = detect_format(file);
  if (format == Format::gadget_hdf5) {
    return {};
  }
  if (format == Format::text) {
    return is_nemo_ascii(file) ? read_nemo_ascii(file, rank, ranks)
                               : read_rows(file, inspect_table(file, columns), true, rank, ranks);
  }
  const Part part = scan_records(file, format);
  const std::vector<Slice> slices = slices_of_rank(part.runs, rank, ranks);
  Snapshot snapshot;
  prepare_arrays(part.runs, slices, true, snapshot);
  for (const Slice& slice : slices) {
    read_records(file, slice, snapshot);
    check_bodies(file.path(), slice, snapshot);
  }
  return snapshot;
}

void exercise(const InputFile& file, std::string_view columns) {
  Snapshot whole;
  try {
    whole = read_share(file, columns, 0, 1);
  } catch (const Error&) {
    return;
  }
  std::vector<Vec3> joined;
  for (int rank = 0; rank < 3; ++rank) {
    const Snapshot share = read_share(file, columns, rank, 3);
    joined.insert(joined.end(), share.position.begin(), share.position.end());
  }
  if (whole.size() > file.size() || joined != whole.position) {
    std::abort();
  }
}

}  // namespace
}  // namespace reactio::io

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::filesystem::path path =
      std::filesystem::temp_directory_path() / ("reactio-fuzz-" + std::to_string(::getpid()));
  std::ofstream(path, std::ios::binary)
      .write(reinterpret_cast<const char*>(data), static_cast<std::streamsize>(size));
  const reactio::io::InputFile file(path);
  std::filesystem::remove(path);
  reactio::io::exercise(file, size % 4 == 0 ? "m,x,y,z" : "");
  return 0;
}
