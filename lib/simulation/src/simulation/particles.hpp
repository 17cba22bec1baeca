// The bodies of a simulation, and how they travel between ranks.
#pragma once

#include <mpi.h>

#include <array>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

namespace reactio::simulation {

using Vec3 = std::array<double, 3>;

inline bool is_finite(const Vec3& v) {
  return std::isfinite(v[0]) && std::isfinite(v[1]) && std::isfinite(v[2]);
}

/// What only the output needs.
struct Identity {
  std::uint64_t place = 0;  ///< In the input's order.
  std::uint64_t id = 0;
  std::uint8_t type = 1;
  int home = 0;  ///< The rank that gave it to a `Simulation`, where `place` then counts.
};

/// One body, packed for a journey.
struct Particle {
  Vec3 position{};
  Vec3 velocity{};
  Vec3 acceleration{};
  double potential = 0;
  double growth = 0;
  double mass = 0;
  double softening = 0;
  Identity identity{};
  Vec3 external{};
  double external_potential = 0;
};

/// This rank's bodies, an array per field so that a kick or a drift reads only what it needs.
struct Particles {
  std::vector<Vec3> position;
  std::vector<Vec3> velocity;  ///< As the frame defines it.
  std::vector<Vec3> acceleration;
  std::vector<double> potential;
  std::vector<double> growth;  ///< d ln|a| / dt over the last step. Kept only with levels.
  std::vector<double> mass;
  std::vector<double> softening;
  std::vector<Identity> identity;
  bool feel_external = false;  ///< If not, the next two stay empty.
  std::vector<Vec3> external;  ///< The external field's acceleration.
  std::vector<double> external_potential;

  [[nodiscard]] std::size_t size() const { return position.size(); }
  void resize(std::size_t count);
  [[nodiscard]] Particle get(std::size_t i) const;
  void set(std::size_t i, const Particle& particle);
  void append(std::span<const Particle> particles);
};

/// Collective, and for a real communicator. Sends each body to its owner. Touches only those that
/// move, and keeps no order.
void migrate(MPI_Comm comm, Particles& particles, std::span<const int> owners);

/// A few bodies of all ranks, on rank 0 for a while.
class GatheredParticles {
 public:
  /// Collective.
  GatheredParticles(MPI_Comm comm, std::span<const Particle> mine);

  /// Everyone's on rank 0; none elsewhere.
  std::span<Particle> particles() { return all_; }

  /// Collective. Returns them, in their new state, to where they came from.
  void scatter_back(std::span<Particle> mine) const;

 private:
  MPI_Comm comm_;
  std::vector<int> counts_;
  std::vector<int> offsets_;
  std::vector<Particle> all_;
};

}  // namespace reactio::simulation
