// Snapshot files made byte by byte from the formats' descriptions, without the library.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "reactio/io/snapshot.hpp"

namespace reactio::io::fixtures {

/// Seeded bodies, with `counts[t]` of type t. Every value is exact in single precision.
Snapshot make_bodies(const std::vector<std::size_t>& counts, unsigned seed = 1);

/// The bodies at these indices.
Snapshot select(const Snapshot& all, const std::vector<std::uint64_t>& indices);

/// Numbers in either byte order.
class Bytes {
 public:
  explicit Bytes(bool big_endian) : big_endian_(big_endian) {}

  Bytes& integer(std::uint64_t value, int width);
  Bytes& real(double value, int width);
  Bytes& vector(const Vec3& value, int width);
  Bytes& raw(const std::string& bytes);

  [[nodiscard]] const std::string& str() const { return bytes_; }

 private:
  bool big_endian_;
  std::string bytes_;
};

struct GadgetStyle {
  bool labelled = false;
  bool big_endian = false;
  int real_width = 4;
  int id_width = 4;
  bool gadget_4_header = false;
  std::array<double, 6> mass_table{};
  bool all_masses = false;  ///< In the MASS block, even those that are in the table.
  bool only_positions = false;
  int parts = 1;
  double redshift = 0;
};
std::string gadget_file(const Snapshot& bodies, const GadgetStyle& style);

struct TipsyStyle {
  bool big_endian = true;
  bool padded = true;
  int position_width = 4;
  int velocity_width = 4;
};
/// Types 0, 1 and 4 become gas, dark and star particles.
std::string tipsy_file(const Snapshot& bodies, const TipsyStyle& style);

struct NemoStyle {
  bool big_endian = false;
  int real_width = 8;
  bool phase_space = true;
  bool masses = true;
};
std::string nemo_file(const Snapshot& bodies, const NemoStyle& style);

/// The start of a NEMO item, up to its data.
std::string nemo_item(char type, const std::string& tag, const std::vector<std::size_t>& shape = {},
                      bool big_endian = false);

/// Rows of m x y z vx vy vz.
std::string table_rows(const Snapshot& bodies, const std::string& separator);

/// From ASCII, without a byte-order mark.
std::string widen(const std::string& text, int unit, bool big_endian);

/// A small file of every kind that our own parsers read.
std::vector<std::string> one_of_each();

}  // namespace reactio::io::fixtures
