// A host written against the whole C++ interface of reactio 0.1. This file is never edited.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <reactio/reactio.hpp>
#include <source_location>
#include <string>
#include <utility>
#include <vector>

namespace {

using Vec3 = std::array<double, 3>;
using Tensor = std::array<double, 6>;

constexpr std::size_t total = 4000;
constexpr double G = 2;
constexpr double mass = 0.25;
constexpr double softening = 0.0625;

void require(bool holds, std::source_location where = std::source_location::current()) {
  if (!holds) {
    std::fprintf(stderr, "host.cpp:%u failed\n", static_cast<unsigned>(where.line()));
    std::exit(1);
  }
}

template <class Call>
bool throws(reactio::ErrorKind kind, const Call& call) {
  try {
    call();
  } catch (const reactio::Error& error) {
    const std::runtime_error& base = error;
    return error.kind() == kind && *base.what() != '\0';
  }
  return false;
}

Vec3 position_of(std::size_t body) {
  const auto t = static_cast<double>(body);
  return {std::sin(t), std::sin(1.7 * t), std::sin(2.9 * t)};
}

struct Exact {
  Vec3 acceleration{};
  double potential = 0;
  Tensor tidal{};

  explicit Exact(const Vec3& x) {
    for (std::size_t j = 0; j < total; ++j) {
      const Vec3 y = position_of(j);
      const Vec3 d{y[0] - x[0], y[1] - x[1], y[2] - x[2]};
      const double r = std::hypot(d[0], d[1], d[2]);
      const double inverse = r < 1e-6 ? 0 : 1 / std::hypot(r, softening);
      const double pull = G * mass * inverse * inverse * inverse;
      potential -= G * mass * inverse;
      for (std::size_t a = 0, c = 0; a < 3; ++a) {
        acceleration[a] += pull * d[a];
        for (std::size_t b = a; b < 3; ++b) {
          tidal[c++] += pull * (3 * d[a] * d[b] * inverse * inverse - (a == b ? 1 : 0));
        }
      }
    }
  }
};

template <class T, std::size_t N>
bool close(const T* found, const std::array<double, N>& exact, double tolerance = 2e-3) {
  double error = 0;
  double size = 0;
  for (std::size_t c = 0; c < N; ++c) {
    error = std::hypot(error, found[c] - exact[c]);
    size = std::hypot(size, exact[c]);
  }
  return error <= tolerance * size;
}

void use_names() {
  using namespace reactio;
  require(name(Method::mutual) == "mutual" && parse_method("tree") == Method::tree &&
          parse_method("direct") == Method::direct);
  require(name(Kernel::plummer) == "plummer" && parse_kernel("p1") == Kernel::p1 &&
          parse_kernel("biweight") == Kernel::biweight && parse_kernel("spline") == Kernel::spline);
  require(name(Precision::automatic) == "auto" && parse_precision("mixed") == Precision::mixed &&
          parse_precision("double") == Precision::full);
  require(throws(ErrorKind::bad_option, [] { parse_kernel("no such kernel"); }));
  require(Error(ErrorKind::out_of_memory, "").kind() != ErrorKind::internal);
  require(min_order <= 2 && max_order >= 8 && std::ranges::count(version(), '.') == 2);
}

void use_views() {
  std::vector<float> flat{1, 2, 3, 4, 5, 6};
  const reactio::VectorsOut out(flat);
  out.set(1, 2, 7);
  require(out && out.size() == 2 && out.is_float() && out.get(1, 2) == 7);
  require(out.address(1) == reinterpret_cast<std::byte*>(&flat[3]));
  const reactio::View<3, false> apart(std::array{&flat[0], &flat[2], &flat[4]});
  require(apart.get(1, 1) == 4 && apart.size() == reactio::unknown_size);
  require(reactio::Scalars(3).get(9) == 3 && !reactio::ScalarsOut() && !reactio::TensorsOut());
  const std::vector<short> marks{0, 2};
  const reactio::Flags flags(marks);
  require(flags && flags.size() == 2 && !flags.get(0) && flags.get(1));
  static_assert(reactio::Real<const float> && !reactio::Real<int>);
}

void use_options_without_mpi() {
  using namespace reactio;
  const Options defaults = Solver().options();
  require(defaults.tolerance == 1e-3 && !defaults.theta && !defaults.order &&
          defaults.method == Method::mutual && defaults.precision == Precision::automatic &&
          defaults.kernel == Kernel::plummer && defaults.softening == 0 && defaults.G == 1 &&
          !defaults.reproducible && defaults.threads == 0 && defaults.vector_target.empty() &&
          defaults.max_message_bytes == 1 << 30);

  // By position, so that no member can come between these.
  const std::string target = vector_targets().back();
  Solver first(Options{1e-2, 0.5, 4, Method::tree, Precision::full, Kernel::spline, 0.125, 3, true,
                       2, target, 4096});
  Solver moved(std::move(first));
  first = std::move(moved);
  const std::vector<Vec3> x{{0, 0, 0}, {2, 0, 0}};
  std::vector<Vec3> a(2);
  const Report report = first.compute(Bodies{2, x, 4, {}, {}, {}}, Fields{a, {}, {}});
  require(close(a[0].data(), Vec3{3, 0, 0}, 1e-9) && report.threads == 2 && report.order == 4 &&
          report.precision == Precision::full && report.vector_target == target);
  require(throws(ErrorKind::bad_option, [] { Solver(Options{.tolerance = -1}); }));
  require(
      Solver().compute({2, std::array{&x[0][0], &x[0][0], &x[0][0]}, 1}, {}).coincident_bodies ==
      2);
}

void check_report(const reactio::Report& report, int ranks) {
  const reactio::Phases& time = report.phases;
  const reactio::Interactions& count = report.interactions;
  require(report.bodies == total && report.ranks == ranks && report.threads >= 1);
  require(report.seconds > 0 && time.interact > 0 &&
          std::min({time.partition, time.build, time.estimate, time.exchange, time.collect,
                    time.deliver}) >= 0);
  require(count.cell_cell + count.cell_body + count.body_body > 0 &&
          count != reactio::Interactions{0, 0, 0});
  require(report.coincident_bodies == 0 && report.imbalance >= 1 && report.peak_bytes > 0);
  require(report.bodies_moved <= total && (ranks == 1 || report.bytes_sent > 0));
  require(std::ranges::none_of(report.warnings, &std::string::empty));
}

void use_solver(int rank, int ranks) {
  std::vector<Vec3> x;
  for (auto i = static_cast<std::size_t>(rank); i < total; i += static_cast<std::size_t>(ranks)) {
    x.push_back(position_of(i));
  }
  const std::size_t n = x.size();
  std::vector<Vec3> a(n);
  std::vector<double> potential(n);
  std::vector<Tensor> tidal(n);
  reactio::Solver solver(MPI_COMM_WORLD, {.tolerance = 1e-4, .softening = softening, .G = G});
  const reactio::Bodies bodies{.count = n, .position = x, .mass = mass};
  check_report(solver.compute(bodies, {.acceleration = a, .potential = potential, .tidal = tidal}),
               ranks);
  for (std::size_t i = 0; i < n; i += 100) {
    const Exact exact(x[i]);
    require(close(a[i].data(), exact.acceleration) && close(tidal[i].data(), exact.tidal, 0.05) &&
            close(&potential[i], std::array{exact.potential}));
  }
  const std::span<const int> owners = solver.owners();
  require(owners.size() == n && std::ranges::min(owners) >= 0 && std::ranges::max(owners) < ranks);
  const reactio::ErrorEstimate error = solver.check(bodies, a, 200);
  require(error.samples == 200 && error.mean <= error.worst && error.percentile_99 < 1e-3);
  require(solver.check(bodies, a).samples == 1000);
  solver.forget();

  struct Particle {
    float a[3], mass, softening;
    bool due;
  };
  std::vector<Particle> p(n, {{9, 9, 9}, mass, softening, false});
  p[1].due = true;
  constexpr auto stride = sizeof(Particle);
  solver.compute({.count = n,
                  .position = {x[0].data(), sizeof(Vec3)},
                  .mass = {&p[0].mass, stride},
                  .softening = {&p[0].softening, stride},
                  .active = {&p[0].due, stride},
                  .previous_acceleration = a},
                 {.acceleration = {p[0].a, stride}});
  require(p[0].a[0] == 9 && close(p[1].a, Exact(x[1]).acceleration));

  const std::vector<Vec3> places{{1.5, 0.25, 0.5 * rank}};
  const reactio::Points points{.count = 1, .position = places, .softening = softening};
  require(throws(reactio::ErrorKind::bad_input, [&] { solver.field_at(points, {a}); }));
  require(solver.set_sources(bodies).bodies == total);
  solver.field_at(points, {a});
  require(close(a[0].data(), Exact(places[0]).acceleration));
}

}  // namespace

int main(int argc, char** argv) {
  use_names();
  use_views();
  use_options_without_mpi();
  MPI_Init(&argc, &argv);  // As the README of 0.1 had it.
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  use_solver(rank, ranks);
  const reactio::Solver outlives_mpi(MPI_COMM_WORLD);
  MPI_Finalize();
}
