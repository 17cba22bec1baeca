#include <cmath>

#include "io/in_folder.hpp"

namespace reactio::io {
namespace {

using namespace fixtures;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

std::string replaced(const std::string& text, const std::string& from, const std::string& to) {
  std::string result;
  std::size_t done = 0;
  for (std::size_t at = 0; (at = text.find(from, done)) != std::string::npos;) {
    result.append(text, done, at - done).append(to);
    done = at + from.size();
  }
  return result.append(text, done);
}

class Text : public InFolder {
 protected:
  const Snapshot bodies = numbered(make_bodies({0, 12}));
  const std::string header = "m,x,y,z,vx,vy,vz\n";
  const std::string rows = table_rows(bodies, ",");
  const std::string csv = header + rows;
  const std::string bare = table_rows(bodies, " ");

  void expect_all_read(const std::vector<std::string>& contents, const ReadOptions& options = {}) {
    for (const std::string& content : contents) {
      SCOPED_TRACE(content.substr(0, 200));
      EXPECT_EQ(message_of([&] { expect_bodies(read_content(content, options), bodies); }),
                "no error");
    }
  }

  void expect_refusals(const std::vector<std::pair<std::string, std::string>>& cases) {
    for (const auto& [content, message] : cases) {
      EXPECT_THAT(refusal(content), HasSubstr(message)) << content.substr(0, 200);
    }
  }
};

TEST_F(Text, EncodingsAndLineEndsMakeNoDifference) {
  expect_all_read({csv, "\xef\xbb\xbf" + csv, "\xff\xfe" + widen(csv, 2, false),
                   "\xfe\xff" + widen(csv, 2, true), widen(csv, 2, false), widen(csv, 2, true),
                   std::string("\xff\xfe\0\0", 4) + widen(csv, 4, false),
                   "Etoiles \xe0 Paris\n" + csv, replaced(csv, "\n", "\r\n"),
                   replaced(csv, "\n", "\r"), replaced(csv, "\n", "\r\r\n"),
                   csv.substr(0, csv.size() - 1), csv + "\x1a"});
}

TEST_F(Text, SeparatorsAndQuotesMakeNoDifference) {
  for (const char* separator : {";", "\t", " ", "   ", " \t", "\t\t", ", ", " , ", " ; ", "|"}) {
    expect_all_read({replaced(csv, ",", separator)});
  }
  const std::string quoted = '"' + replaced(replaced(csv, ",", R"(",")"), "\n", "\"\n\"") + '"';
  expect_all_read({quoted, replaced(csv, "\n", ",\n"), header + replaced(rows, "\n", ",,\n"),
                   replaced(quoted, ".", ",")});
}

TEST_F(Text, SpellingsOfNumbersMakeNoDifference) {
  expect_all_read({replaced(csv, "e", "D"), replaced(csv, "e", "d"), replaced(csv, "e", "E"),
                   replaced(csv, "\n1", "\n+1"), replaced(csv, "-", "\xe2\x88\x92"),
                   replaced(replaced(csv, "e+", "+0"), "e-", "-0"),
                   replaced(replaced(csv, ",", ";"), ".", ","),
                   replaced(replaced(csv, ",", "\t"), ".", ","), replaced(bare, ".", ",")});
}

TEST_F(Text, WhatSurroundsTheRowsMakesNoDifference) {
  const std::string long_comment = replaced(std::string(5000, '@'), "@", "# 1 2 3 4\n");
  expect_all_read({"A cluster\n\n" + csv,
                   "Run 3 of 7, t = 0.5\n" + csv,
                   "12\n" + csv,
                   "sep=,\n" + csv,
                   "Exported,2024-05-01,,,,,\n,,,,,,\n" + csv,
                   ",position,,,velocity,,\n" + csv,
                   header + "kg,m,m,m,m/s,m/s,m/s\n" + rows,
                   csv + ",,,,,,\n\n \n",
                   "```csv\n" + csv + "```\n",
                   replaced(csv, "\n", "\n\n# note\n"),
                   replaced(csv, "\n", " # note\n"),
                   long_comment + csv,
                   "\"# one, two\",,,\n" + csv,
                   "12\n" + bare,
                   "0\n12\n0.0\n" + bare,
                   "0 12 0\n" + bare,
                   "12 0.5\n" + bare,
                   "0.5\n" + bare,
                   "N = 12\n" + bare,
                   "% note\n! note\n// note\n" + bare,
                   replaced(bare, "\n", " # a, b\n"),
                   "0,1,2,3,4,5,6\n" + rows});
}

TEST_F(Text, HeadingsAreKnownByManyNames) {
  expect_all_read({"MASS,X,Y,Z,VX,VY,VZ\n" + rows,
                   "mass,pos_x,pos_y,pos_z,vel_x,vel_y,vel_z\n" + rows,
                   "Mass (kg), Position X, Position Y, Position Z, v_x, v_y, v_z\n" + rows,
                   "m,x1,x2,x3,v1,v2,v3\n" + rows, "#" + csv, "m [g] x [m] y z vx vy vz\n" + bare});
  // With the mass in the middle, only the headings can tell.
  for (const char* headings : {"# x y m z", "#x,y,m,z", "# columns: x y m z", "# 1:x 2:y 3:m 4:z",
                               "#(1)x (2)y (3)m (4)z", "# x [pc] y [pc] m [Msun] z [pc]\n# ----"}) {
    const Snapshot got = read_content(std::string(headings) + "\n1 2 3 4\n");
    EXPECT_EQ(summarise(MPI_COMM_WORLD, got).total_mass, 3) << headings;
    EXPECT_FALSE(got.origin.has_velocities);
  }
}

TEST_F(Text, ReadsIdsTypesAndSofteningAndSkipsTheRest) {
  const Snapshot got = read_content(
      ",name,z,y,x,mass,Source_ID,type,eps,note\n"
      "0,\"Sun, \"\"the\"\"\",3,2,1,5,18446744073709551615,4,0.5,\n"
      "1,Star #2,6,5,4,0,1.2e1,0.0,0.25,a b\n");
  expect_bodies(got, {.position = {{1, 2, 3}, {4, 5, 6}},
                      .velocity = {{}, {}},
                      .mass = {5, 0},
                      .id = {UINT64_MAX, 12},
                      .type = {4, 0},
                      .softening = std::vector{0.5, 0.25}});
  EXPECT_TRUE(got.softening && got.origin.has_ids);

  const Snapshot words =
      read_content("id\ttype\tnote\tm\tx\ty\tz\nAlpha Cen\tstar\t\t2\t0\t0\t0\n");
  EXPECT_EQ(summarise(MPI_COMM_WORLD, words).total_mass, 2);
  EXPECT_THAT(words.origin.warnings, ElementsAre(HasSubstr("\"id\""), HasSubstr("\"type\"")));
}

TEST_F(Text, NumbersInNamesAndRowsThatCountUpAreNoTraps) {
  for (const char* content : {"name\tm\tx\ty\tz\nNGC 104\t1\t0\t0\t0\nM 4\t2\t1\t1\t1\n",
                              "# x y z m\n0 1 2 3\n1 1 1 0\n"}) {
    EXPECT_EQ(summarise(MPI_COMM_WORLD, read_content(content)).total_mass, 3) << content;
  }
}

TEST_F(Text, UnitsInTheHeadingsGiveG) {
  const Snapshot got = read_content("m [Msun],x_pc,y (pc),z/pc,vx [km/s],vy_km_s,vz_kms\n" + rows);
  EXPECT_NEAR(got.header.G.value(), 4.300917270e-3, 1e-12);
  EXPECT_FALSE(read_content(csv).header.G);
}

TEST_F(Text, BareColumnsAreTakenOnlyWhenTheSignsLeaveOneReading) {
  EXPECT_THAT(read_content(bare).origin.warnings, ElementsAre(HasSubstr("m,x,y,z,vx,vy,vz")));
  EXPECT_THAT(read_content("-1 1 -1 0.5\n1 -1 1 2\n").origin.warnings,
              ElementsAre(HasSubstr("x,y,z,m")));
  const std::string hint = "--columns m,x,y,z";
  expect_refusals({{replaced(bare, " -", " "), hint},
                   {"1 -1 -1 -1 -1 -1 -1\n2 1 1 1 1 1 1\n", hint},
                   {"t,a,b,c,d,e,f\n" + rows, hint},
                   {"0.5 1 2 3 4\n", hint}});
}

TEST_F(Text, TheColumnsOptionOverridesTheFile) {
  expect_all_read({bare, "a,b,c,d,e,f,g\n" + rows, "x,y,z,vx,vy,vz,m\n" + rows,
                   replaced(bare, "\n", " 1 text\n")},
                  {.columns = "M,x,y,z,vx,vy,vz"});
  const Snapshot got = read_content("9 1 2 3 4\n", {.columns = "_,x,y,z,m"});
  EXPECT_THAT(summarise(MPI_COMM_WORLD, got).centre_of_mass, ElementsAre(1, 2, 3));
  EXPECT_THAT(refusal(bare, {.columns = "m,x,y,q"}), HasSubstr("unknown name \"q\""));
  EXPECT_THAT(refusal(bare, {.columns = "x,y,z"}), HasSubstr("has no masses"));
  EXPECT_THAT(refusal(bare, {.columns = "m,x,y,z,x"}), HasSubstr("more than one column for x"));
  EXPECT_THAT(refusal(bare, {.columns = "id,m,x,y,z,vx,vy,vz"}), HasSubstr("has 7 columns"));
}

TEST_F(Text, ABadCellIsNamedWhereverItIs) {
  for (const std::string cell : {"abc", "", "NaN", "inf", "1e999", "-1", "#N/A", "#DIV/0!", "####",
                                 "1.0x", "1 2", "(1)", "1-", "0x10", "\"1,234.5\"", "+-1"}) {
    const std::string row = cell + ",1,2,3,4,5,6\n";
    const std::string first = header + row;
    const std::string last = replaced(csv, "\n", "\r\n") + row;
    expect_refusals(
        {{first + rows, "input: line 2, column 1 (mass)"}, {last, "line 14, column 1 (mass)"}});
  }
  EXPECT_THAT(refusal("oops 1 2 3 4 5 6\n" + bare, {.columns = "m,x,y,z"}),
              HasSubstr("line 1, column 1"));
}

TEST_F(Text, NothingIsDroppedOrMisreadInSilence) {
  expect_refusals({
      {csv + "1,2,3\n", "line 14 has 3 cells"},
      {header + "1,2,3\n" + rows, "line 2 has 3 cells"},
      {header + "1\n" + rows, "line 2"},
      {csv + "1,5,2,3,4,5,6,7\n", "line 14 has 8 cells"},
      {csv + "The end\n", "line 14"},
      {csv + csv, "line 14, column 1"},
      {"0.5 1.5 2.5 3.5\n" + bare, "line 1"},
      {"13\n" + bare, "nor the count of the 12 rows"},
      {"name,m,x,y,z\na,1,1,1,1\nTotal,1,1,1,1\n", "line 3 is a row of totals"},
      {"m;x;y;z\n1,5;2,5;3,5;4,5\n1.234;1;1;1\n", "line 3, column 1"},
      {"m\tx\ty\tz\n1,234\t1\t2\t3\n", "may group thousands"},
      {"id,m,x,y,z\n1.5,1,1,1,1\n", "not a whole number"},
      {"type,m,x,y,z\n256,1,1,1,1\n", "from 0 to 255"},
  });
}

TEST_F(Text, ADamagedFirstRowIsNotTakenForATitleInSilence) {
  for (const std::string above : {"", "# m x y z vx vy vz\n"}) {
    for (const std::string row : {"1 ***** ***** ***** ***** 0 0", "1.0-2.0-3.0-4.0-1.0-1.0-1.0",
                                  "1 (0.3) (0.4) (0.1) (1) (2) (2)", "12 0.1 0.2 0.3 0.4 0.5"}) {
      const Snapshot got = read_content(above + row + '\n' + bare, {.columns = "m,x,y,z,vx,vy,vz"});
      EXPECT_THAT(got.origin.warnings, testing::ElementsAre(testing::HasSubstr(row))) << above;
    }
  }
}

TEST_F(Text, ATableThatIsNoSnapshotIsRefusedWithTheReason) {
  expect_refusals({
      {"x,y,z,vx,vy,vz\n1,2,3,4,5,6\n", "has no masses"},
      {"1 2 3\n4 5 6\n", "has no masses"},
      {"m,x,y,vx,vy\n1,2,3,4,5\n", "no column for z"},
      {"m,x,y,z,vx,vy\n1,2,3,4,5,6\n", "no column for vz"},
      {"m,x,y,z,Z\n1,2,3,4,5\n", "more than one column for z"},
      {"source_id,ra,dec,parallax\n1,2,3,4\n", "sky coordinates"},
      {"Dear reader,\nthere is no table.\n", "no table of numbers"},
      {"\n \n", "is empty"},
      {csv + std::string(3 << 20, '1'), "line 14 is longer than the limit of 1048576"},
  });
}

TEST_F(Text, NemoAsciiHasItsQuantitiesInBlocks) {
  const std::string still = " 2\n 3\n 0.5\n 1.5\n 2.5\n 1 2 3\n 4 5 6\n";
  const Snapshot got = read_content(still + " 7 8 9\n -1 -2 -3\n");
  expect_bodies(got, {.position = {{1, 2, 3}, {4, 5, 6}},
                      .velocity = {{7, 8, 9}, {-1, -2, -3}},
                      .mass = {1.5, 2.5},
                      .id = {1, 2},
                      .type = {1, 1}});
  EXPECT_EQ(got.header.time, 0.5);
  EXPECT_FALSE(read_content(still).origin.has_velocities);
  expect_refusals({{still + " 7 8 9\n", "is truncated: it ends on line 8"},
                   {still + " 7 8 9\n 1 x 3\n", "line 9: \"x\""},
                   {"999" + still.substr(2), "counts 999 bodies"}});
}

TEST_F(Text, ALargeTableIsSharedAmongTheRanks) {
  const Snapshot many = numbered(make_bodies({0, 9000}));
  const std::string text = replaced(header + table_rows(many, ","), "\n", "\r\n");
  for (const std::string& content : {text, widen(text, 2, false)}) {
    const Snapshot got = read_content(content);
    expect_bodies(got, many);
    EXPECT_NEAR(got.size(), 9000.0 / world_size(), 100);
  }
}

TEST_F(Text, NoRowIsLostWhereverTheSharesMeet) {
  for (std::size_t padding = 0; padding < 40; ++padding) {
    const std::string text = "m,x,y,z\r\n1,0,0,0\r\n2,0,0,0\n4,0,0,0\r8,0,0,0\n";
    const Snapshot got = read_content(text + std::string(padding, ' '));
    EXPECT_EQ(summarise(MPI_COMM_WORLD, got).total_mass, 15) << padding;
  }
}

}  // namespace
}  // namespace reactio::io
