#include <cmath>

#include "io/in_folder.hpp"

namespace reactio::io {
namespace {

using namespace fixtures;
using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

using Gadget = InFolder;
using Tipsy = InFolder;
using Nemo = InFolder;
using BadFile = InFolder;

TEST_F(Gadget, ReadsEveryCombinationOfFormatByteOrderAndWidths) {
  for (int bits = 0; bits < 32; ++bits) {
    SCOPED_TRACE(bits);
    const GadgetStyle style{(bits & 1) != 0, (bits & 2) != 0, (bits & 4) != 0 ? 8 : 4,
                            (bits & 8) != 0 ? 8 : 4, (bits & 16) != 0};
    Snapshot bodies = make_bodies({4, 0, 7, 0, 0, 2});
    bodies.id[3] += style.id_width == 8 ? std::uint64_t{1} << 60 : 0;
    const Snapshot got = read_content(gadget_file(bodies, style));
    expect_bodies(got, bodies);
    EXPECT_EQ(got.origin.format, style.labelled ? Format::gadget_2 : Format::gadget_1);
    EXPECT_EQ(got.origin.variant, style.big_endian ? "big-endian" : "little-endian");
    EXPECT_THAT(got.origin.bodies_by_type, ElementsAre(4, 0, 7, 0, 0, 2));
    EXPECT_EQ(got.header.time, 0.25);
    EXPECT_EQ(got.header.box_size, 100);
    EXPECT_FALSE(got.header.cosmology || got.header.G || got.softening);
  }
}

TEST_F(Gadget, GivesEachRankAnEqualShareOfALargeFile) {
  const Snapshot bodies = make_bodies({1000, 59000});
  const Snapshot got = read_content(gadget_file(bodies, {}));
  EXPECT_EQ(got.size(), bodies.size() / world_size());
  expect_bodies(got, bodies);
}

TEST_F(Gadget, TakesMassesFromTheTableBeforeTheBlock) {
  const Snapshot stored = make_bodies({2, 3, 4});
  Snapshot expected = stored;
  std::fill_n(expected.mass.begin() + 2, 3, 0.5);
  for (const bool all_masses : {false, true}) {
    expect_bodies(
        read_content(gadget_file(stored, {.mass_table = {0, 0.5}, .all_masses = all_masses})),
        expected);
  }
}

TEST_F(Gadget, Format2NeedsNoVelocitiesOrIds) {
  Snapshot bodies = numbered(make_bodies({0, 5}));
  const Snapshot got =
      read_content(gadget_file(bodies, {.labelled = true, .only_positions = true}));
  std::ranges::fill(bodies.velocity, Vec3{});
  expect_bodies(got, bodies);
  EXPECT_FALSE(got.origin.has_velocities || got.origin.has_ids);
}

TEST_F(Gadget, KnowsACosmologicalBoxByItsScaleFactor) {
  const Snapshot got = read_content(gadget_file(make_bodies({3}), {.redshift = 3}));
  ASSERT_TRUE(got.header.cosmology);
  EXPECT_EQ(got.header.cosmology->scale_factor, 0.25);
  EXPECT_EQ(got.header.cosmology->hubble_parameter, 0.68);
}

TEST_F(Gadget, ReadsASetByAnyOfItsNamesInOrderOfType) {
  const Snapshot bodies = make_bodies({3, 5});
  const std::vector<std::vector<std::uint64_t>> parts = {{0, 3, 4}, {}, {1, 2, 5}, {6, 7}};
  for (std::size_t i = 0; i < parts.size(); ++i) {
    put("dir/snap.v2." + std::to_string(i), gadget_file(select(bodies, parts[i]), {.parts = 4}));
  }
  for (const char* name :
       {"dir/snap.v2", "dir/snap.v2.0", "dir/snap.v2.1", "dir/snap.v2.3", "dir"}) {
    const Snapshot got = read(MPI_COMM_WORLD, path(name));
    expect_bodies(got, bodies);
    EXPECT_EQ(got.origin.files.size(), 4);
  }
}

TEST_F(Gadget, NamesThePartOfASetThatIsWrong) {
  Snapshot bodies = make_bodies({3});
  const std::string part = gadget_file(bodies, {.parts = 3});
  const auto message = [&] { return message_of([&] { read(MPI_COMM_WORLD, path("s")); }); };
  put("s.1", part);
  EXPECT_THAT(message(), HasSubstr("s.0: is missing"));
  put("s.0", part);
  EXPECT_THAT(message(), HasSubstr("s.2: is missing"));
  put("s.2", part.substr(0, 300));
  EXPECT_THAT(message(), HasSubstr("s.2: is truncated"));
  put("s.2", tipsy_file(bodies, {}));
  EXPECT_THAT(message(), HasSubstr("s.2: is a tipsy file"));
  bodies.header.time = 2;
  put("s.2", gadget_file(bodies, {.parts = 3}));
  EXPECT_THAT(message(), HasSubstr("s.2: does not belong with s.0"));
  EXPECT_THAT(refusal(part), HasSubstr("no part number"));
}

TEST_F(Gadget, RefusesCountsAndMarkersThatDoNotFit) {
  const std::string whole = gadget_file(make_bodies({0, 10}), {});
  const auto with = [&](std::size_t offset, std::uint32_t word) {
    return whole.substr(0, offset) + Bytes(false).integer(word, 4).str() + whole.substr(offset + 4);
  };
  EXPECT_THAT(refusal(with(8, 2000000000)), HasSubstr("counts 2000000000 bodies of type 1"));
  EXPECT_THAT(refusal(with(8, 9)), HasSubstr("POS block at byte 264 has 120 bytes"));
  EXPECT_THAT(refusal(with(388, 121)), HasSubstr("markers of its POS block at byte 264 differ"));
}

TEST_F(Tipsy, ReadsEitherByteOrderPaddingAndPrecision) {
  Snapshot bodies = make_bodies({3, 4, 0, 0, 5});
  bodies.id = numbered(bodies).id;
  for (int bits = 0; bits < 12; ++bits) {
    SCOPED_TRACE(bits);
    const Snapshot got = read_content(tipsy_file(
        bodies, {(bits & 1) != 0, (bits & 2) != 0, bits >= 4 ? 8 : 4, bits >= 8 ? 8 : 4}));
    expect_bodies(got, bodies);
    EXPECT_EQ(got.origin.format, Format::tipsy);
    EXPECT_EQ(got.header.time, 0.25);
    EXPECT_TRUE(got.softening);
  }
}

TEST_F(Tipsy, IsNotMistakenForGadgetByItsTime) {
  Snapshot bodies = numbered(make_bodies({0, 20}));
  bodies.header.time = 1 + 256 * 0x1p-52;
  expect_bodies(read_content(tipsy_file(bodies, {.big_endian = false})), bodies);
}

TEST_F(Tipsy, ReadsTheFirstOfSeveralSnapshotsAndSaysSo) {
  const Snapshot bodies = numbered(make_bodies({0, 4}));
  const Snapshot got = read_content(tipsy_file(bodies, {}) + tipsy_file(make_bodies({5}), {}));
  expect_bodies(got, bodies);
  EXPECT_THAT(got.origin.warnings, ElementsAre(HasSubstr("only the first")));
}

TEST_F(Nemo, ReadsEitherByteOrderPrecisionAndLayout) {
  const Snapshot bodies = make_bodies({0, 7});
  for (int bits = 0; bits < 8; ++bits) {
    SCOPED_TRACE(bits);
    const Snapshot got =
        read_content(nemo_file(bodies, {(bits & 1) != 0, (bits & 2) != 0 ? 4 : 8, bits >= 4}));
    expect_bodies(got, bodies);
    EXPECT_EQ(got.origin.format, Format::nemo);
    EXPECT_EQ(got.header.time, 0.25);
    EXPECT_TRUE(got.softening);
    EXPECT_THAT(got.origin.warnings, IsEmpty());
  }
}

TEST_F(Nemo, ReadsTheFirstSnapshotThatHasBodies) {
  const Snapshot bodies = make_bodies({0, 4});
  const Snapshot got = read_content(nemo_item('(', "SnapShot") + nemo_item(')', "") +
                                    nemo_file(bodies, {}) + nemo_file(make_bodies({9}, 2), {}));
  expect_bodies(got, bodies);
  EXPECT_THAT(got.origin.warnings, ElementsAre(HasSubstr("first snapshot")));
}

TEST_F(Nemo, StatesItsLimits) {
  std::string nested;
  for (int depth = 0; depth < 17; ++depth) {
    nested += nemo_item('(', "Set");
  }
  EXPECT_THAT(refusal(nested), HasSubstr("deeper than the limit of 16"));
  EXPECT_THAT(refusal(nemo_item('(', std::string(300, 'x'))), HasSubstr("limit of 256"));
  EXPECT_THAT(refusal(nemo_item('d', "Big", std::vector<std::size_t>(9, 1))),
              HasSubstr("limit of 8"));
  EXPECT_THAT(refusal(nemo_item('d', "Big", std::vector<std::size_t>(4, 1 << 16))),
              HasSubstr("Big at byte 0 runs past its end"));
  EXPECT_THAT(refusal(nemo_file(make_bodies({2}), {.masses = false})), HasSubstr("has no masses"));
}

TEST_F(BadFile, EveryTruncationIsRefused) {
  const Snapshot bodies = make_bodies({0, 3});
  for (const std::string& whole : {gadget_file(bodies, {}), gadget_file(bodies, {.labelled = true}),
                                   tipsy_file(bodies, {}), nemo_file(bodies, {})}) {
    // A Tipsy file that is four bytes short has the size of one without padding.
    for (std::size_t size = whole.size() - 1; size > 32; size -= 7) {
      EXPECT_THAT(refusal(whole.substr(0, size)),
                  AllOf(HasSubstr("input: "), HasSubstr("truncated")))
          << size << " of " << whole.size();
    }
  }
}

TEST_F(BadFile, UnphysicalValuesAreNamedOnEveryRank) {
  Snapshot bodies = make_bodies({2, 7});
  bodies.id[8] = 77;
  bodies.mass[8] = -1;
  EXPECT_THAT(refusal(gadget_file(bodies, {})),
              HasSubstr("body 6 of type 1 (id 77) has a negative mass"));
  bodies.position[8][1] = NAN;
  EXPECT_THAT(refusal(gadget_file(bodies, {})), HasSubstr("a position that is NaN"));
}

TEST_F(BadFile, OtherThingsAreCalledByTheirName) {
  const auto message = [&](const std::filesystem::path& name) {
    return message_of([&] { read(MPI_COMM_WORLD, name); });
  };
  EXPECT_THAT(message(path("absent")), HasSubstr("absent: cannot open: No such file"));
  EXPECT_THAT(message(path("")), HasSubstr("is a folder"));
  EXPECT_THAT(refusal(""), HasSubstr("input: is empty"));
  EXPECT_THAT(refusal("\x1f\x8b\x08"), HasSubstr("gzip"));
  EXPECT_THAT(refusal("version https://git-lfs.github.com/spec/v1\n"), HasSubstr("git lfs pull"));
  EXPECT_THAT(refusal("\1\2\3\4\5"), HasSubstr("no known format"));
  EXPECT_THAT(refusal(tipsy_file(make_bodies({1}), {}), {.columns = "m,x,y,z"}),
              HasSubstr("--columns is for text tables"));
}

}  // namespace
}  // namespace reactio::io
