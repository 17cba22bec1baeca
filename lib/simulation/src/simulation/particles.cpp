#include "simulation/particles.hpp"

#include <numeric>

#include "simulation/ranks.hpp"

namespace reactio::simulation {
namespace {

/// Counting in bodies, not bytes, keeps large messages within MPI's int.
class ParticleType {
 public:
  ParticleType() {
    REACTIO_CHECK_MPI(MPI_Type_contiguous(sizeof(Particle), MPI_BYTE, &type_));
    REACTIO_CHECK_MPI(MPI_Type_commit(&type_));
  }
  ParticleType(const ParticleType&) = delete;
  ParticleType& operator=(const ParticleType&) = delete;
  ~ParticleType() { REACTIO_CHECK_MPI(MPI_Type_free(&type_)); }

  operator MPI_Datatype() const { return type_; }

 private:
  MPI_Datatype type_{};
};

/// Where each run starts, and then the total.
std::vector<int> offsets_of(const std::vector<int>& counts) {
  std::vector<int> offsets(counts.size() + 1);
  std::partial_sum(counts.begin(), counts.end(), offsets.begin() + 1);
  return offsets;
}

}  // namespace

void Particles::resize(std::size_t count) {
  position.resize(count);
  velocity.resize(count);
  acceleration.resize(count);
  potential.resize(count);
  growth.resize(count);
  mass.resize(count);
  softening.resize(count);
  identity.resize(count);
  external.resize(feel_external ? count : 0);
  external_potential.resize(external.size());
}

Particle Particles::get(std::size_t i) const {
  return {position[i],
          velocity[i],
          acceleration[i],
          potential[i],
          growth[i],
          mass[i],
          softening[i],
          identity[i],
          feel_external ? external[i] : Vec3{},
          feel_external ? external_potential[i] : 0};
}

void Particles::set(std::size_t i, const Particle& particle) {
  position[i] = particle.position;
  velocity[i] = particle.velocity;
  acceleration[i] = particle.acceleration;
  potential[i] = particle.potential;
  growth[i] = particle.growth;
  mass[i] = particle.mass;
  softening[i] = particle.softening;
  identity[i] = particle.identity;
  if (feel_external) {
    external[i] = particle.external;
    external_potential[i] = particle.external_potential;
  }
}

void Particles::append(std::span<const Particle> particles) {
  std::size_t next = size();
  resize(next + particles.size());
  for (const Particle& particle : particles) {
    set(next++, particle);
  }
}

void migrate(MPI_Comm comm, Particles& particles, std::span<const int> owners) {
  const int rank = rank_in(comm);
  std::vector<int> send_counts(ranks_in(comm));
  std::vector<std::size_t> leavers;  // Highest first, so the body that fills a hole is no leaver.
  for (std::size_t i = owners.size(); i-- > 0;) {
    if (owners[i] != rank) {
      leavers.push_back(i);
      ++send_counts[owners[i]];
    }
  }
  const std::vector<int> send_offsets = offsets_of(send_counts);
  std::vector<Particle> outgoing(leavers.size());
  std::vector<int> next = send_offsets;
  std::size_t kept = particles.size();
  for (const std::size_t i : leavers) {
    outgoing[next[owners[i]]++] = particles.get(i);
    particles.set(i, particles.get(--kept));
  }
  particles.resize(kept);

  std::vector<int> receive_counts(send_counts.size());
  REACTIO_CHECK_MPI(
      MPI_Alltoall(send_counts.data(), 1, MPI_INT, receive_counts.data(), 1, MPI_INT, comm));
  const std::vector<int> receive_offsets = offsets_of(receive_counts);
  std::vector<Particle> incoming(receive_offsets.back());
  const ParticleType type;
  REACTIO_CHECK_MPI(MPI_Alltoallv(outgoing.data(), send_counts.data(), send_offsets.data(), type,
                                  incoming.data(), receive_counts.data(), receive_offsets.data(),
                                  type, comm));
  particles.append(incoming);
}

GatheredParticles::GatheredParticles(MPI_Comm comm, std::span<const Particle> mine)
    : comm_(comm), counts_(ranks_in(comm)) {
  const int count = static_cast<int>(mine.size());
  REACTIO_CHECK_MPI(MPI_Gather(&count, 1, MPI_INT, counts_.data(), 1, MPI_INT, 0, comm));
  offsets_ = offsets_of(counts_);
  all_.resize(offsets_.back());
  const ParticleType type;
  REACTIO_CHECK_MPI(MPI_Gatherv(mine.data(), count, type, all_.data(), counts_.data(),
                                offsets_.data(), type, 0, comm));
}

void GatheredParticles::scatter_back(std::span<Particle> mine) const {
  const ParticleType type;
  REACTIO_CHECK_MPI(MPI_Scatterv(all_.data(), counts_.data(), offsets_.data(), type, mine.data(),
                                 static_cast<int>(mine.size()), type, 0, comm_));
}

}  // namespace reactio::simulation
