#include <algorithm>
#include <vector>

#include "binary/formats.hpp"

namespace reactio::io {
namespace {

constexpr std::size_t bodies_per_read = 1 << 14;

void decode(const char* bytes, std::uint32_t width, bool swapped, double& value) {
  value = width == 4 ? load<float>(bytes, swapped) : load<double>(bytes, swapped);
}

void decode(const char* bytes, std::uint32_t width, bool swapped, std::uint64_t& value) {
  value = width == 4 ? load<std::uint32_t>(bytes, swapped) : load<std::uint64_t>(bytes, swapped);
}

void decode(const char* bytes, std::uint32_t width, bool swapped, Vec3& value) {
  for (std::size_t c = 0; c < 3; ++c) {
    decode(bytes + c * width, width, swapped, value[c]);
  }
}

template <class T>
void read_quantity(const InputFile& file, const Slice& slice, const Stored& stored,
                   std::vector<T>& values) {
  constexpr std::size_t components = std::is_same_v<T, Vec3> ? 3 : 1;
  std::vector<char> bytes;
  for (std::size_t done = 0; stored && done < slice.count; done += bodies_per_read) {
    const std::size_t count = std::min(bodies_per_read, slice.count - done);
    bytes.resize((count - 1) * stored.stride + components * stored.width);
    file.read(stored.offset + (slice.first_row + done) * stored.stride, bytes);
    for (std::size_t i = 0; i < count; ++i) {
      decode(&bytes[i * stored.stride], stored.width, slice.run.swapped,
             values[slice.first_local + done + i]);
    }
  }
}

}  // namespace

Part scan_records(const InputFile& file, Format format) {
  if (format == Format::tipsy) {
    return scan_tipsy(file);
  }
  return format == Format::nemo ? scan_nemo(file) : scan_gadget(file);
}

void read_records(const InputFile& file, const Slice& slice, Snapshot& snapshot) {
  const Run& run = slice.run;
  read_quantity(file, slice, run.position, snapshot.position);
  read_quantity(file, slice, run.velocity, snapshot.velocity);
  read_quantity(file, slice, run.mass, snapshot.mass);
  read_quantity(file, slice, run.id, snapshot.id);
  if (snapshot.softening) {
    read_quantity(file, slice, run.softening, *snapshot.softening);
  }
  if (snapshot.acceleration) {
    read_quantity(file, slice, run.acceleration, *snapshot.acceleration);
  }
  if (snapshot.potential) {
    read_quantity(file, slice, run.potential, *snapshot.potential);
  }
}

}  // namespace reactio::io
