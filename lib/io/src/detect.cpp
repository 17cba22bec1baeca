#include "detect.hpp"

#include <string_view>
#include <utility>

#include "binary/formats.hpp"
#include "failure.hpp"
#include "text/lines.hpp"

namespace reactio::io {
namespace {

using namespace std::string_view_literals;

/// Files that are often mistaken for snapshots, by their first bytes.
constexpr std::pair<std::string_view, std::string_view> other_formats[] = {
    {"\x1f\x8b", "is compressed with gzip; unpack it first"},
    {"BZh91AY", "is compressed with bzip2; unpack it first"},
    {"\xfd\x37zXZ", "is compressed with xz; unpack it first"},
    {"\x28\xb5\x2f\xfd", "is compressed with zstd; unpack it first"},
    {"PK\x03\x04", "is a zip archive or a spreadsheet; unpack it, or save it as CSV"},
    {"\xd0\xcf\x11\xe0", "is a spreadsheet; save it as CSV"},
    {"\x93NUMPY", "is a NumPy array; save it as a text table or as Gadget-style HDF5"},
    {"SIMPLE  =", "is a FITS file; save its table as CSV"},
    {"version https://git-lfs", "is a Git LFS pointer; get the real file with \"git lfs pull\""},
};

/// The signature is at the start, or after a user block of 512, 1024, ... bytes.
bool is_hdf5(const InputFile& file) {
  for (std::uint64_t at = 0; at < file.size(); at = at == 0 ? 512 : 2 * at) {
    if (file.peek(at, 4) == "\x89HDF"sv) {
      return true;
    }
  }
  return false;
}

}  // namespace

Format detect_format(const InputFile& file) {
  if (file.size() == 0) {
    fail(file.path(), "is empty");
  }
  if (is_hdf5(file)) {
    return Format::gadget_hdf5;
  }
  if (is_gadget_2(file)) {
    return Format::gadget_2;
  }
  // A Tipsy file starts with a time, whose bits may happen to be a Gadget marker.
  if (is_gadget_1(file) && !is_whole_tipsy(file)) {
    return Format::gadget_1;
  }
  if (is_tipsy(file)) {
    return Format::tipsy;
  }
  if (is_nemo(file)) {
    return Format::nemo;
  }
  const std::string start = file.peek(0, 32);
  for (const auto& [signature, message] : other_formats) {
    if (start.starts_with(signature)) {
      fail(file.path(), "{}", message);
    }
  }
  if (!is_text(file)) {
    fail(file.path(),
         "is in no known format: not Gadget-style HDF5, Gadget binary, Tipsy, NEMO or text");
  }
  return Format::text;
}

}  // namespace reactio::io
