// Plays a host code on one layout of ranks and threads, and prints a CSV row per kind of call.
// scaling.py runs it on many layouts. It needs no files, and builds with SimGrid's smpicxx too.
#include <mpi.h>

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <iostream>
#include <numeric>
#include <span>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

#include "reactio/reactio.hpp"
#include "scaling_model.hpp"
#include "simgrid_clock.hpp"

namespace {

constexpr const char* usage =
    "usage: reactio_scaling MODEL BODIES THREADS TOLERANCE REPEATS [FIRST_REPEATS]";
constexpr std::size_t checked_bodies = 100;

struct Particle {
  std::array<double, 3> position;
  double mass;
  std::array<double, 3> acceleration;
  double potential;
};

/// The finaliser of SplitMix64.
std::uint64_t mixed(std::uint64_t x) {
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return x ^ (x >> 31);
}

class Host {
 public:
  Host(const ScalingModel& model, const reactio::Options& options)
      : solver_(MPI_COMM_WORLD, options) {
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks_);
    const std::uint64_t last = model.bodies() * (rank_ + 1) / ranks_;
    for (std::uint64_t index = model.bodies() * rank_ / ranks_; index < last; ++index) {
      const reactio::models::Body body = model.body(index);
      particles_.push_back({body.position, body.mass, {}, 0});
    }
  }

  reactio::Report first_call(int repeat) {
    solver_.forget();
    return call(repeat);
  }

  reactio::Report call(int repeat) {
    reactio::Fields output;
    if (!particles_.empty()) {
      output = {{particles_[0].acceleration.data(), stride}, {&particles_[0].potential, stride}};
    }
    MPI_Barrier(MPI_COMM_WORLD);
    start_repeat(repeat);
    return solver_.compute(bodies(), output);
  }

  /// Sends each particle to the rank that worked on it in the last call.
  void adopt_partition() {
    const std::span<const int> owners = solver_.owners();
    std::vector<int> sent(ranks_);
    std::vector<int> received(ranks_);
    for (const int owner : owners) {
      ++sent[owner];
    }
    MPI_Alltoall(sent.data(), 1, MPI_INT, received.data(), 1, MPI_INT, MPI_COMM_WORLD);
    const std::vector<int> sent_at = starts_of(sent);
    const std::vector<int> received_at = starts_of(received);

    std::vector<Particle> outgoing(particles_.size());
    std::vector<int> next = sent_at;
    for (std::size_t i = 0; i < owners.size(); ++i) {
      outgoing[next[owners[i]]++] = particles_[i];
    }
    particles_.resize(received_at.back() + received.back());
    MPI_Datatype type = MPI_DATATYPE_NULL;
    MPI_Type_contiguous(sizeof(Particle), MPI_BYTE, &type);
    MPI_Type_commit(&type);
    std::vector<MPI_Request> requests;
    for (int rank = 0; rank < ranks_; ++rank) {
      if (received[rank] > 0) {
        MPI_Irecv(&particles_[received_at[rank]], received[rank], type, rank, 0, MPI_COMM_WORLD,
                  &requests.emplace_back());
      }
      if (sent[rank] > 0) {
        MPI_Isend(&outgoing[sent_at[rank]], sent[rank], type, rank, 0, MPI_COMM_WORLD,
                  &requests.emplace_back());
      }
    }
    for (MPI_Request& request : requests) {
      MPI_Wait(&request, MPI_STATUS_IGNORE);
    }
    MPI_Type_free(&type);
  }

  double error() { return solver_.check(bodies(), accelerations(), checked_bodies).worst; }

  /// |sum m a| / sum m |a|.
  [[nodiscard]] double net_force() const {
    std::array<double, 4> sums{};
    for (const Particle& particle : particles_) {
      const auto [x, y, z] = particle.acceleration;
      const std::array terms{x, y, z, std::hypot(x, y, z)};
      for (std::size_t c = 0; c < sums.size(); ++c) {
        sums[c] += particle.mass * terms[c];
      }
    }
    MPI_Allreduce(MPI_IN_PLACE, sums.data(), sums.size(), MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    return std::hypot(sums[0], sums[1], sums[2]) / sums[3];
  }

  /// Of every bit of every particle, whoever holds it and in whatever order.
  [[nodiscard]] std::uint64_t checksum() const {
    std::uint64_t sum = 0;
    for (const Particle& particle : particles_) {
      const auto words = std::bit_cast<std::array<std::uint64_t, sizeof(Particle) / 8>>(particle);
      sum += std::accumulate(words.begin(), words.end(), std::uint64_t{0},
                             [](auto hash, auto word) { return mixed(hash ^ word); });
    }
    MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, MPI_COMM_WORLD);
    return sum;
  }

 private:
  static constexpr std::ptrdiff_t stride = sizeof(Particle);

  static std::vector<int> starts_of(const std::vector<int>& counts) {
    std::vector<int> starts(counts.size());
    std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
    return starts;
  }

  [[nodiscard]] reactio::Bodies bodies() const {
    if (particles_.empty()) {
      return {};
    }
    const Particle& first = particles_[0];
    return {particles_.size(), {first.position.data(), stride}, {&first.mass, stride}};
  }

  [[nodiscard]] reactio::Vectors accelerations() const {
    return {particles_.empty() ? nullptr : particles_[0].acceleration.data(), stride};
  }

  reactio::Solver solver_;
  int rank_ = 0;
  int ranks_ = 1;
  std::vector<Particle> particles_;
};

constexpr const char* columns =
    "format,call,bodies,ranks,threads,seconds,partition,build,estimate,exchange,interact,collect,"
    "deliver,imbalance,bodies_moved,bytes_sent,peak_bytes,worst_error,net_force,checksum";

void write_row(std::ostream& out, const char* call, const reactio::Report& report, double error,
               const Host& host) {
  const reactio::Phases& phases = report.phases;
  out << "1," << call << ',' << report.bodies << ',' << report.ranks << ',' << report.threads;
  for (const double value :
       {report.seconds, phases.partition, phases.build, phases.estimate, phases.exchange,
        phases.interact, phases.collect, phases.deliver, report.imbalance}) {
    out << ',' << value;
  }
  out << ',' << report.bodies_moved << ',' << report.bytes_sent << ',' << report.peak_bytes << ','
      << error << ',' << host.net_force() << ',' << std::hex << host.checksum() << std::dec << '\n';
}

template <class Call>
reactio::Report best_of(int repeats, Call call) {
  reactio::Report best = call(0);
  for (int repeat = 1; repeat < repeats; ++repeat) {
    const reactio::Report report = call(repeat);
    if (report.seconds < best.seconds || charges_medians()) {
      best = report;
    }
  }
  return best;
}

template <class T>
T positive(const char* text) {
  std::istringstream in(text);
  T value{};
  if (!(in >> value) || !in.eof() || value <= 0) {
    throw std::invalid_argument(std::string("'") + text + "' is not a positive number; " + usage);
  }
  return value;
}

std::string measure(std::span<char*> arguments) {
  if (arguments.size() != 5 && arguments.size() != 6) {
    throw std::invalid_argument(usage);
  }
  const auto bodies = static_cast<std::uint64_t>(positive<std::int64_t>(arguments[1]));
  const int repeats = positive<int>(arguments[4]);
  const int first_repeats = positive<int>(arguments.back());
  const std::string_view tiles = "tiles=";
  const ScalingModel model =
      std::string_view(arguments[0]).starts_with(tiles)
          ? ScalingModel::tiled(positive<int>(arguments[0] + tiles.size()), bodies)
          : ScalingModel(reactio::models::parse_shape(arguments[0]), bodies);
  reactio::Options options{.tolerance = positive<double>(arguments[3]),
                           .threads = positive<int>(arguments[2])};
  options.box = model.box();
  Host host(model, options);
  std::ostringstream table;
  table << columns << '\n';

  const reactio::Report first =
      best_of(first_repeats, [&](int repeat) { return host.first_call(repeat); });
  // Later calls give the same bits, as the checksums show, and so the same error. Ewald sums would
  // take far longer than all the calls.
  const double error = model.is_periodic() ? first.self_check.worst : host.error();
  write_row(table, "first", first, error, host);
  // The second call cuts the curve anew, by the work that the first counted.
  host.adopt_partition();
  write_row(table, "second", host.call(0), error, host);
  host.adopt_partition();
  const reactio::Report adopted = best_of(repeats, [&](int repeat) { return host.call(repeat); });
  write_row(table, "adopted", adopted, error, host);
  return table.str();
}

}  // namespace

int main(int argc, char** argv) {
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  int status = 0;
  try {
    const std::string table = measure(std::span(argv, argc).subspan(1));
    if (rank == 0) {
      std::cout << table << std::flush;
    }
  } catch (const std::bad_alloc&) {
    // Unlike the solver's errors, the host's own may strike one rank alone.
    std::cerr << "reactio_scaling: rank " << rank << " has no memory for its bodies\n";
    MPI_Abort(MPI_COMM_WORLD, 1);
  } catch (const std::exception& error) {
    if (rank == 0) {
      std::cerr << "reactio_scaling: " << error.what() << '\n';
    }
    status = 1;
  }
  MPI_Finalize();
  return status;
}
