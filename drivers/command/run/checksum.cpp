#include "command/run/checksum.hpp"

#include <fmt/core.h>

#include <bit>
#include <concepts>
#include <ranges>

#include "command/check_mpi.hpp"

namespace reactio::command {
namespace {

/// Chains 64-bit words through a round of SplitMix64 each. A round is a bijection, so a change of
/// any one word changes the result. It sees values, not bytes, and so no byte order.
class Hash {
 public:
  void add(std::integral auto word) {
    state_ = (state_ ^ static_cast<std::uint64_t>(word)) + 0x9e3779b97f4a7c15;
    state_ = (state_ ^ (state_ >> 30)) * 0xbf58476d1ce4e5b9;
    state_ = (state_ ^ (state_ >> 27)) * 0x94d049bb133111eb;
    state_ ^= state_ >> 31;
  }
  void add(char letter) { add(static_cast<unsigned char>(letter)); }  // Its sign varies by machine.
  void add(double value) { add(std::bit_cast<std::uint64_t>(value)); }
  void add(const std::ranges::range auto& values) {
    for (const auto value : values) {
      add(value);
    }
  }

  [[nodiscard]] std::uint64_t value() const { return state_; }

 private:
  std::uint64_t state_ = 0;
};

std::uint64_t hash_of_body(const io::Snapshot& snapshot, std::size_t i) {
  Hash hash;
  hash.add(snapshot.type[i]);
  hash.add(snapshot.id[i]);
  hash.add(snapshot.mass[i]);
  hash.add(snapshot.position[i]);
  hash.add(snapshot.velocity[i]);
  hash.add(snapshot.acceleration ? (*snapshot.acceleration)[i] : io::Vec3{});
  hash.add(snapshot.potential ? (*snapshot.potential)[i] : 0.0);
  hash.add(snapshot.softening ? (*snapshot.softening)[i] : 0.0);
  for (const auto& [name, dataset] : snapshot.extra) {
    std::visit([&](const auto& values) { hash.add(values[i]); }, dataset);
  }
  return hash.value();
}

std::uint64_t hash_of_header(const io::Header& header) {
  Hash hash;
  hash.add(header.time);
  for (const auto& [name, attribute] : header.attributes) {
    if (name != checksum_attribute) {
      hash.add(name);
      std::visit([&](const auto& held) { hash.add(held); }, attribute);
    }
  }
  return hash.value();
}

}  // namespace

std::string checksum(MPI_Comm comm, const io::Snapshot& snapshot) {
  std::uint64_t sum = 0;
  for (std::size_t i = 0; i < snapshot.size(); ++i) {
    sum += hash_of_body(snapshot, i);
  }
  // Exclusive or would let equal bodies cancel.
  check_mpi("MPI_Allreduce", MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, comm));
  return fmt::format("{:016x}", sum + hash_of_header(snapshot.header));
}

}  // namespace reactio::command
