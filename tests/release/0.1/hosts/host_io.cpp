// A host written against the whole snapshot interface of reactio 0.1. This file is never edited.
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <reactio/error.hpp>
#include <reactio/io/files.hpp>
#include <reactio/io/snapshot.hpp>
#include <source_location>
#include <string>

namespace {

namespace io = reactio::io;
namespace fs = std::filesystem;

void require(bool holds, std::source_location where = std::source_location::current()) {
  if (!holds) {
    std::fprintf(stderr, "host_io.cpp:%u failed\n", static_cast<unsigned>(where.line()));
    std::exit(1);
  }
}

template <class Call>
bool throws(const Call& call) {
  try {
    call();
  } catch (const reactio::Error&) {
    return true;
  }
  return false;
}

/// Body k is at x = k, and has the id 100 + k. Each rank holds two, in reverse order.
io::Snapshot two_bodies(int rank) {
  const double k = 2 * rank;
  const auto id = static_cast<std::uint64_t>(100 + k);
  return {.header = {0.5,
                     64,
                     io::Units{1e21, 1e43, 1e5},
                     3.0,
                     io::Cosmology{0.5, 0.25, 0.75, 0.625},
                     {{"steps", io::Attribute(std::int64_t{7})},
                      {"eta", 0.125},
                      {"code", std::string("host")},
                      {"axis", std::vector{1.0, 2.0}}}},
          .origin = {},
          .position = {{k + 1, 1, 2}, {k, 1, 2}},
          .velocity = {{0, k + 1, 0}, {0, k, 0}},
          .mass = {2, 2},
          .id = {id + 1, id},
          .type = {4, 4},
          .softening = std::vector{0.25, 0.25},
          .acceleration = std::vector<io::Vec3>{{0, 0, k + 1}, {0, 0, k}},
          .potential = std::vector{-k - 1, -k},
          .extra = {{"Age", io::Dataset(std::vector{k + 1, k})},
                    {"Spin", std::vector<io::Vec3>{{1, 0, 0}, {1, 0, 0}}},
                    {"Group", std::vector<std::uint64_t>{5, 5}}},
          .first = 0};
}

void check_bodies(const io::Snapshot& read) {
  for (std::size_t i = 0; i < read.size(); ++i) {
    const auto k = static_cast<double>(read.first + i);
    require(read.position[i] == io::Vec3{k, 1, 2} && read.velocity[i] == io::Vec3{0, k, 0});
    require(read.mass[i] == 2 && read.id[i] == 100 + read.first + i && read.type[i] == 4);
    require(read.softening->at(i) == 0.25 && read.acceleration->at(i)[2] == k &&
            read.potential->at(i) == -k);
  }
}

void use_snapshots(MPI_Comm comm, const fs::path& folder, int rank, int ranks) {
  const io::Snapshot mine = two_bodies(rank);
  const std::vector<std::uint64_t> places{mine.id[0] - 100, mine.id[1] - 100};
  const fs::path file = folder / "bodies.hdf5";
  io::check_output(comm, file, false);
  io::write(comm, file, mine, {.overwrite = false, .carry_over = false, .places = places});
  require(throws([&] { io::check_output(comm, file, false); }));
  require(throws([&] { io::write(comm, file, mine); }));

  const io::Snapshot read = io::read(comm, file, {.columns = "", .forces = true, .extra = true});
  check_bodies(read);
  require(read.extra.size() == 3 &&
          std::get<std::vector<double>>(read.extra.at("Age")).at(0) == read.position[0][0]);
  const io::Header& header = read.header;
  require(header.time == 0.5 && header.box_size == 64 && header.G == 3.0);
  require(header.units->length_cm == 1e21 && header.units->mass_g == 1e43 &&
          header.units->velocity_cm_per_s == 1e5 && std::abs(header.units->G() - 66743) < 1);
  require(header.cosmology->scale_factor == 0.5 && header.cosmology->omega_matter == 0.25 &&
          header.cosmology->omega_lambda == 0.75 && header.cosmology->hubble_parameter == 0.625);
  for (const auto& [name, value] : mine.header.attributes) {
    require(header.attributes.at(name) == value);
  }
  const io::Origin& origin = read.origin;
  require(origin.format == io::Format::gadget_hdf5 && !origin.variant.empty() &&
          origin.files == std::vector{file} && origin.bodies == 2 * static_cast<unsigned>(ranks));
  require(origin.bodies_by_type.at(4) == origin.bodies && origin.has_velocities && origin.has_ids &&
          !origin.G_source.empty());

  const io::Summary summary = io::summarise(comm, read);
  require(summary.total_mass == 4 * ranks && summary.centre_of_mass[0] == ranks - 0.5 &&
          summary.lower[0] == 0 && summary.upper[0] == 2 * ranks - 1);

  io::write(comm, folder / "copy.hdf5", io::read(comm, file, {"", true, false}), {true, true});
  check_bodies(io::read(comm, folder / "copy.hdf5", {.forces = true}));
  io::write(comm, folder / "bodies.csv", read);
  check_bodies(io::read(comm, folder / "bodies.csv", {.forces = true}));
}

void use_files(MPI_Comm comm, const fs::path& folder, int rank, int ranks) {
  const fs::path table = folder / "table.txt";
  io::on_root(comm, [&] { io::write_atomically(table, "3 -1 1 -1\n5 1 -1 1\n", false); });
  require(throws([&] { io::on_root(comm, [&] { io::write_atomically(table, "", false); }); }));
  const io::Snapshot named = io::read(comm, table, {.columns = "m,x,y,z"});
  require(named.origin.format == io::Format::text && io::summarise(comm, named).total_mass == 8);
  for (const std::string& warning : named.origin.warnings) {
    require(!warning.empty());
  }
  require(throws([&] {
    io::collectively(comm, [&] {
      if (rank == ranks - 1) {
        throw reactio::Error(reactio::ErrorKind::bad_input, "on one rank");
      }
    });
  }));
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  io::remove_partial_files_on_signals();
  require(io::format_version >= 1 && io::name(io::Format::gadget_hdf5) == "gadget-hdf5" &&
          io::name(io::Format::gadget_1) == "gadget-1" &&
          io::name(io::Format::gadget_2) == "gadget-2" && io::name(io::Format::tipsy) == "tipsy" &&
          io::name(io::Format::nemo) == "nemo" && io::name(io::Format::text) == "text");

  const fs::path folder = fs::absolute("host_io_on_" + std::to_string(ranks));
  io::on_root(MPI_COMM_WORLD, [&] {
    fs::remove_all(folder);
    fs::create_directory(folder);
  });
  use_snapshots(MPI_COMM_WORLD, folder, rank, ranks);
  use_files(MPI_COMM_WORLD, folder, rank, ranks);
  io::on_root(MPI_COMM_WORLD, [&] { fs::remove_all(folder); });
  MPI_Finalize();
}
