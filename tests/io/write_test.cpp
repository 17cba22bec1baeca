#include <sys/resource.h>

#include <bit>
#include <cmath>
#include <numeric>
#include <random>

#include "io/in_folder.hpp"
#include "reactio/io/files.hpp"

namespace reactio::io {
namespace {

using namespace fixtures;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

using Write = InFolder;
using Files = InFolder;

const ReadOptions everything{.forces = true, .extra = true};

/// Every real is a random pattern of bits, or an edge case.
Snapshot awkward_bodies(const std::vector<std::size_t>& counts) {
  std::mt19937_64 engine(7);
  const auto real = [&] {
    constexpr std::array edges = {-0.0, 5e-324, 2.2250738585072014e-308, 1.7976931348623157e308};
    const auto value = std::bit_cast<double>(engine());
    return std::isfinite(value) && engine() % 8 != 0 ? value : edges.at(engine() % edges.size());
  };
  Snapshot bodies = make_bodies(counts);
  bodies.acceleration.emplace();
  bodies.potential.emplace();
  for (std::size_t i = 0; i < bodies.size(); ++i) {
    bodies.position[i] = {real(), real(), real()};
    bodies.velocity[i] = {real(), real(), real()};
    bodies.mass[i] = std::abs(real());
    bodies.id[i] = engine();
    bodies.acceleration->push_back({real(), real(), real()});
    bodies.potential->push_back(real());
  }
  bodies.extra = {{"Level", bodies.id}, {"Kick", bodies.velocity}, {"Step", bodies.mass}};
  return bodies;
}

/// Consecutive runs that grow with the rank. Of several ranks, the first has none.
Snapshot uneven_share(const Snapshot& all) {
  const auto begin = [&](std::size_t rank) {
    const std::size_t ranks = world_size();
    return ranks == 1 ? rank * all.size() : all.size() * rank * (rank - 1) / (ranks * (ranks - 1));
  };
  std::vector<std::uint64_t> indices(begin(world_rank() + 1) - begin(world_rank()));
  std::iota(indices.begin(), indices.end(), begin(world_rank()));
  return select(all, indices);
}

TEST_F(Write, BothFormatsReadBackToTheSameBits) {
  for (const std::vector<std::size_t>& counts :
       {std::vector<std::size_t>{}, {0, 1}, {2}, {100, 0, 300, 0, 0, 0, 0, 5}}) {
    const Snapshot all = awkward_bodies(counts);
    for (const std::string name : {"out.hdf5", "out.CSV"}) {
      SCOPED_TRACE(name + " with " + std::to_string(all.size()));
      write(MPI_COMM_WORLD, path(name), uneven_share(all), {.overwrite = true});
      const Snapshot got = read(MPI_COMM_WORLD, path(name), everything);
      expect_bodies(got, all);
      EXPECT_TRUE(got.softening && got.acceleration && got.potential);
      EXPECT_EQ(got.extra.size(), name == "out.hdf5" ? 3 : 0);
      EXPECT_EQ(got.origin.format, name == "out.hdf5" ? Format::gadget_hdf5 : Format::text);
      EXPECT_THAT(got.origin.warnings, IsEmpty());
      const Snapshot plain = read(MPI_COMM_WORLD, path(name));
      EXPECT_FALSE(plain.acceleration || plain.potential || !plain.extra.empty());
    }
  }
}

TEST_F(Write, TheBytesDoNotDependOnTheRanks) {
  const Snapshot all = make_bodies({70000, 20});
  for (const std::string extension : {".hdf5", ".csv"}) {
    write(MPI_COMM_WORLD, path("many" + extension), uneven_share(all));
    on_root(MPI_COMM_WORLD, [&] { write(MPI_COMM_SELF, path("one" + extension), all); });
    const std::string by_many = content_of("many" + extension);
    EXPECT_TRUE(by_many == content_of("one" + extension));
    expect_bodies(read(MPI_COMM_WORLD, path("many" + extension)), all);
  }
}

TEST_F(Write, TheHeaderReadsBack) {
  Snapshot snapshot = uneven_share(make_bodies({3}));
  snapshot.header = {.time = 0.1,
                     .box_size = 25,
                     .units = Units{3.085678e21, 1.989e43, 1e5},
                     .cosmology = Cosmology{0.5, 0.3, 0.7, 0.68},
                     .attributes = {{"step", INT64_MAX},
                                    {"dt", 0.1},
                                    {"empty", std::string()},
                                    {"text", "\xce\xb5 = \"1\"\n" + std::string(100000, 'x')},
                                    {"none", std::vector<double>()},
                                    {"one", std::vector{1.0 / 3}}}};
  write(MPI_COMM_WORLD, path("a"), snapshot);
  const Snapshot got = read(MPI_COMM_WORLD, path("a"));
  EXPECT_EQ(got.header.time, 0.1);
  EXPECT_EQ(got.header.box_size, 25);
  EXPECT_TRUE(got.header.attributes == snapshot.header.attributes);
  EXPECT_EQ(got.header.cosmology.value().scale_factor, 0.5);
  EXPECT_EQ(got.header.cosmology.value().omega_lambda, 0.7);
  EXPECT_NEAR(got.header.G.value(), 43007.1 * 6.6743 / 6.672, 0.1);  // Gadget-2's G is older.
  EXPECT_EQ(got.origin.G_source, "the units in /Header");

  snapshot.header.G = 43007.1;
  write(MPI_COMM_WORLD, path("b"), snapshot);
  EXPECT_EQ(read(MPI_COMM_WORLD, path("b")).header.G, 43007.1);
}

TEST_F(Write, Hdf5GroupsMixedTypesAndKeepsTheirOrder) {
  const Snapshot all = make_bodies({3, 3});
  const Snapshot mixed = select(all, {3, 0, 4, 1, 2, 5});
  write(MPI_COMM_WORLD, path("out.hdf5"), uneven_share(mixed));
  expect_bodies(read(MPI_COMM_WORLD, path("out.hdf5")), all);
  write(MPI_COMM_WORLD, path("out.csv"), uneven_share(mixed));
  expect_bodies(read(MPI_COMM_WORLD, path("out.csv")), mixed);
}

TEST_F(Write, PlacesPutScatteredBodiesBackInOrder) {
  const Snapshot all = awkward_bodies({40, 61});
  std::vector<std::uint64_t> places;
  for (std::uint64_t i = 0; i < all.size(); ++i) {
    if (static_cast<int>(i * i % world_size()) == world_rank()) {
      places.push_back(i * 37 % all.size());
    }
  }
  const Snapshot mine = select(all, places);
  write(MPI_COMM_WORLD, path("out"), mine, {.places = places});
  expect_bodies(read(MPI_COMM_WORLD, path("out"), everything), all);

  for (const std::uint64_t wrong : {1, 100, 101}) {
    if (world_rank() == 0) {
      places[0] = wrong;
    }
    EXPECT_THAT(message_of([&] { write(MPI_COMM_WORLD, path("bad"), mine, {.places = places}); }),
                HasSubstr("not a permutation"));
  }
}

TEST_F(Write, RefusesArraysThatDoNotMatch) {
  Snapshot snapshot = make_bodies({3});
  if (world_rank() == world_size() - 1) {
    snapshot.mass.pop_back();
  }
  EXPECT_THAT(message_of([&] { write(MPI_COMM_WORLD, path("out"), snapshot); }),
              HasSubstr("2 entries in Masses"));
  EXPECT_THAT(listing(), IsEmpty());
}

TEST_F(Write, ReplacesAFileOnlyWhenAsked) {
  const Snapshot all = make_bodies({5});
  put("out", "old");
  EXPECT_THAT(message_of([&] { write(MPI_COMM_WORLD, path("out"), uneven_share(all)); }),
              HasSubstr("out: already exists; pass --overwrite"));
  EXPECT_EQ(content_of("out"), "old");
  put(".out.partial", "left by a killed process");
  write(MPI_COMM_WORLD, path("out"), uneven_share(all), {.overwrite = true});
  expect_bodies(read(MPI_COMM_WORLD, path("out")), all);
  EXPECT_THAT(listing(), ElementsAre("out"));
}

TEST_F(Write, AFailureOnAnyOneRankLeavesTheOldFile) {
  const Snapshot snapshot = make_bodies({1000});
  rlimit usual{};
  ::getrlimit(RLIMIT_FSIZE, &usual);
  for (const std::string name : {"out.hdf5", "out.csv"}) {
    for (int failing = 0; failing < world_size(); ++failing) {
      put(name, "old");
      const rlimit limit{failing == world_rank() ? 20000 : usual.rlim_cur, usual.rlim_max};
      ::setrlimit(RLIMIT_FSIZE, &limit);
      const std::string message =
          message_of([&] { write(MPI_COMM_WORLD, path(name), snapshot, {.overwrite = true}); });
      ::setrlimit(RLIMIT_FSIZE, &usual);
      EXPECT_THAT(message, HasSubstr(name + ": cannot write"));
      EXPECT_EQ(content_of(name), "old");
    }
  }
  EXPECT_THAT(listing(), ::testing::UnorderedElementsAre("out.hdf5", "out.csv"));
}

TEST_F(Files, CheckOutputNamesTheObstacle) {
  const auto message = [&](const std::string& name, bool overwrite) {
    return message_of([&] { check_output(MPI_COMM_WORLD, path(name), overwrite); });
  };
  put("folder/old", "");
  EXPECT_EQ(message("new", false), "no error");
  EXPECT_EQ(message("folder/old", true), "no error");
  EXPECT_THAT(message("folder/old", false), HasSubstr("--overwrite"));
  EXPECT_THAT(message("folder", true), HasSubstr("it is a folder"));
  EXPECT_THAT(message("nowhere/new", false), HasSubstr("there is no folder"));
  EXPECT_THAT(message(std::string(300, 'x'), false), HasSubstr("too long"));
}

TEST_F(Files, AnAtomicWriteKeepsLinksAndPermissions) {
  namespace fs = std::filesystem;
  const fs::perms private_file = fs::perms::owner_read | fs::perms::owner_write;
  put("real", "old");
  on_root(MPI_COMM_WORLD, [&] {
    fs::permissions(path("real"), private_file);
    fs::create_symlink("real", path("link"));
    write_atomically(path("link"), "new", true);
  });
  EXPECT_EQ(content_of("real"), "new");
  EXPECT_TRUE(fs::is_symlink(path("link")));
  EXPECT_EQ(fs::status(path("real")).permissions(), private_file);
}

TEST_F(Files, AFailureOnOneRankIsTheSameErrorOnAll) {
  const auto fail_on_last_rank = [] {
    if (world_rank() == world_size() - 1) {
      throw std::bad_alloc();
    }
  };
  EXPECT_EQ(message_of([&] { collectively(MPI_COMM_WORLD, fail_on_last_rank); }),
            "rank " + std::to_string(world_size() - 1) + " ran out of memory");
}

TEST(Summary, HasTheMassItsCentreAndTheExtent) {
  Snapshot all = make_bodies({2});
  all.position = {{0, -4, 1}, {4, 4, 1}};
  all.mass = {3, 1};
  const Summary summary = summarise(MPI_COMM_WORLD, uneven_share(all));
  EXPECT_EQ(summary.total_mass, 4);
  EXPECT_THAT(summary.centre_of_mass, ElementsAre(1, -2, 1));
  EXPECT_THAT(summary.lower, ElementsAre(0, -4, 1));
  EXPECT_THAT(summary.upper, ElementsAre(4, 4, 1));
  all.mass = {0, 0};
  EXPECT_THAT(summarise(MPI_COMM_WORLD, uneven_share(all)).centre_of_mass, ElementsAre(2, 0, 1));
  EXPECT_THAT(summarise(MPI_COMM_WORLD, {}).upper, ElementsAre(0, 0, 0));
}

}  // namespace
}  // namespace reactio::io
