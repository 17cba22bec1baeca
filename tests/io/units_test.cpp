#include <algorithm>
#include <random>

#include "io/in_folder.hpp"

namespace reactio::io {
namespace {

using ::testing::AllOf;
using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

// Newton's constant, from astropy.
constexpr double G_pc_msun_kms = 4.300917270e-3;
constexpr double G_pc_msun_myr = 4.498502151e-3;
constexpr double G_kpc_1e10_kms = 43009.17270;
constexpr double G_au_msun_day = 2.959122082e-4;
constexpr double G_si = 6.67430e-11;

class TableUnits : public InFolder {
 protected:
  const std::string commas = "\n1,0,0,0,0,0,0\n1,1,-2,-2,0.01,-0.02,-0.01\n";
  const std::string spaces = "\n1 0 0 0 0 0 0\n1 1 -2 -2 0.01 -0.02 -0.01\n";
  const std::string tabs = "\n1\t0\t0\t0\t0\t0\t0\n1\t1\t-2\t-2\t0.01\t-0.02\t-0.01\n";
  const std::string names = "m,x,y,z,vx,vy,vz";

  static std::string headings(const std::string& length, const std::string& mass,
                              const std::string& speed) {
    return "m" + mass + ",x" + length + ",y" + length + ",z" + length + ",vx" + speed + ",vy" +
           speed + ",vz" + speed;
  }

  void expect_G(double G, const std::vector<std::string>& contents,
                const ReadOptions& options = {}) {
    for (const std::string& content : contents) {
      SCOPED_TRACE(content);
      EXPECT_EQ(message_of([&] {
                  const Snapshot got = read_content(content, options);
                  EXPECT_NEAR(got.header.G.value_or(0) / G, 1, 1e-9);
                  EXPECT_THAT(got.origin.warnings, IsEmpty());
                  EXPECT_THAT(summarise(MPI_COMM_WORLD, got).centre_of_mass,
                              ElementsAre(0.5, -1, -1));
                }),
                "no error");
    }
  }

  void expect_doubt(const std::string& content, const std::string& message) {
    const Snapshot got = read_content(content);
    EXPECT_FALSE(got.header.G) << content;
    EXPECT_THAT(got.origin.warnings, ElementsAre(AllOf(HasSubstr(message), HasSubstr("--units"))))
        << content;
  }
};

TEST_F(TableUnits, EverySpellingInAHeadingGivesG) {
  for (const std::string speed :
       {" [km/s]", "(km s^-1)", "_[km/s]", " [km.s-1]", " (km * s**-1)", "_kms", "_km_s",
        "_km_per_s", "/kms^-1", " [km s\xe2\x81\xbb\xc2\xb9]", " in km/s", " [1000 m / s]"}) {
    expect_G(G_pc_msun_kms, {headings(" [pc]", " [Msun]", speed) + commas});
  }
  for (const std::string mass : {"_Msun", " (M_sun)", " [solMass]", " [M\xe2\x98\x89]",
                                 " [$M_{\\odot}$]", "/MSol", " (solar masses)"}) {
    expect_G(G_pc_msun_kms, {headings("_parsec", mass, "_kms") + commas});
  }
  for (const std::string mass : {" [1e10 Msun]", "_1e10Msun", " [10^10 M_sun]", " [10+10solMass]",
                                 " [1.0e+10 * MSun]", " [10**10 Msun]"}) {
    expect_G(G_kpc_1e10_kms, {headings(" (kpc)", mass, " (km/s)") + commas});
  }
  expect_G(G_pc_msun_myr, {headings(" [pc]", " [Msun]", " [pc/Myr]") + commas});
  expect_G(G_au_msun_day, {headings("_au", "_msun", "_au_day") + commas});
  expect_G(G_si, {headings("_m", "_kg", "_ms") + commas});
}

TEST_F(TableUnits, ARowOfUnitsGivesG) {
  expect_G(
      G_pc_msun_kms,
      {"#" + names + "\n#MSun,parsec,parsec,parsec,kms,kms,kms" + commas,
       names + "\nMsun,pc,pc,pc,km/s,km/s,km/s" + commas,
       names + "\n\"#MSun\",\"pc\",\"pc\",\"pc\",\"kms\",\"kms\",\"kms\"" + commas,
       names + "\n[Msun],[pc],[pc],[pc],[km/s],[km/s],[km/s]" + commas,
       "# m x y z vx vy vz\n# (Msun) (pc) (pc) (pc) (km/s) (km/s) (km/s)" + spaces,
       "#m x y z vx vy vz\n#MSun parsec parsec parsec km * s**-1 km * s**-1 km * s**-1" + spaces,
       "m\tx\ty\tz\tvx\tvy\tvz\nMsun\tpc\tpc\tpc\tkm/s\tkm/s\tkm/s\n--\t-\t-\t-\t-\t-\t-" + tabs,
       "#Mass_[Msun]\tx_[pc]\t\t\ty_[pc]\t\t\tz_[pc]\t\t\tvx_[km/s]\t\tvy_[km/s]\t\tvz_[km/s]" +
           tabs});
  expect_G(G_si, {names + "\nkg,m,m,m,m/s,m/s,m/s" + commas});
}

TEST_F(TableUnits, CommentsGiveG) {
  for (const std::string comment :
       {"# units: kpc, 1e10 Msun, km/s", "# Units = 1e10 Msun kpc km/s", "# kpc 1e10Msun km/s",
        "# Units: length = kpc, mass = 1e10 Msun, velocity = km/s",
        "# units: length=kpc mass=1e10Msun velocity=km/s",
        "# A disc, in units of kpc, 10^10 Msun and km/s",
        "# Positions are in kpc from the centre, velocities in km/s. Masses in 1e10 Msun.",
        "# length unit: kpc\n# mass_unit = 1e10 Msun\n# Unit of velocity: km/s",
        ("# UnitLength_in_cm = 3.0856775814913673e21\n# UnitMass_in_g = 1.988409870698e43\n"
         "# UnitVelocity_in_cm_per_s = 1e5"),
        ("#Units: Masses in 1e10 Msun / h\n#Units: Positions in kpc / h (comoving)\n"
         "#Units: Velocities in km / s (physical, peculiar)"),
        "# x, y, z: position [kpc]\n# vx, vy, vz: velocity [km/s]\n# m: mass [1e10 Msun]"}) {
    expect_G(G_kpc_1e10_kms,
             {comment + "\n" + names + commas, "#" + names + "\n" + comment + commas});
  }
  expect_G(G_pc_msun_myr, {"# units: pc, Msun, Myr\n" + names + commas});
  expect_G(G_si, {"# Units: SI\n" + names + commas, "# units: m, kg, s\n" + names + commas});
  expect_G(G_pc_msun_kms,
           {"#   1 MASS  Of the star [Msun]\n#   2 X  Position [pc]\n#   3 Y  Position [pc]\n"
            "#   4 Z  Position [pc]\n# Column 5: x velocity (km/s)\n# Column 6: vy (km/s)\n"
            "# Column 7: vz (km/s)" +
            spaces});
}

TEST_F(TableUnits, ValuesAndNBodyUnitsAreNoUnits) {
  for (const std::string comment :
       {"# mass = 1000 Msun, length = 1 pc, velocity = 2 km/s", "# 1000 Msun, 3 pc, 10 km/s",
        "# total mass in Msun: 1000", "# Units: N-body (G = M = 1)", "# masses in the disc",
        "# positions in code units", "# time in Myr", "# y m", "# the mass is unity",
        "#mass,length,length,length,length * time**-1,length * time**-1,length * time**-1"}) {
    const Snapshot got = read_content(("#" + names + "\n").append(comment).append(commas));
    EXPECT_FALSE(got.header.G) << comment;
    EXPECT_THAT(got.origin.warnings, IsEmpty()) << comment;
  }
}

TEST_F(TableUnits, UnknownOrConflictingUnitsGetAMessage) {
  expect_doubt(headings(" [furlong]", " [Msun]", " [km/s]") + commas,
               "unknown unit \"furlong\" for x on line 1");
  expect_doubt(headings(" [pc]", " [log Msun]", " [km/s]") + commas, "\"log Msun\" for mass");
  expect_doubt(headings(" [pc]", " [Msun]", " [pc]") + commas, "\"pc\" for vx");
  expect_doubt(headings(" [pc]", " [Msun]", "") + commas, "none of velocity");
  expect_doubt(headings(" [Mpc/h]", " [Msun]", " [km/s]") + commas, "h does not cancel");
  expect_doubt("# units: furlong, firkin, fortnight\n" + names + commas, "unknown units on line 1");
  expect_doubt("# units: pc, Msun, km/s\n# positions in kpc\n" + names + commas,
               "\"pc\" for length on line 1, but the unit \"kpc\"");
  EXPECT_THAT(
      read_content("#" + names + "\n#stone,ell,ell,ell,knot,knot,knot" + commas).origin.warnings,
      Contains(HasSubstr("unknown unit \"ell\" for x on line 2")));
  EXPECT_THAT(refusal("m [Msun],x [pc],y [pc],z [kpc]\n1,2,3,4\n"),
              HasSubstr("\"pc\" for x on line 1, but the unit \"kpc\" for z"));
  EXPECT_THAT(refusal("m [Msun],x [kpc],y [kpc],z [kpc],eps [pc]\n1,2,3,4,5\n"),
              HasSubstr("\"pc\" for softening"));

  const Snapshot outranked =
      read_content("# positions in kpc\n" + headings("_pc", "_Msun", "_kms") + commas);
  EXPECT_NEAR(outranked.header.G.value(), G_pc_msun_kms, 1e-12);
  EXPECT_THAT(outranked.origin.warnings, ElementsAre(HasSubstr("the first is used")));
}

TEST_F(TableUnits, WithoutVelocitiesTheUsualUnitIsTakenAndNamed) {
  const Snapshot got = read_content("m [Msun],x [pc],y [pc],z [pc]\n1,2,3,4\n");
  EXPECT_NEAR(got.header.G.value(), G_pc_msun_kms, 1e-12);
  EXPECT_THAT(got.origin.warnings, ElementsAre(HasSubstr("G is that for km/s")));
}

TEST_F(TableUnits, TheColumnsOptionKeepsThem) {
  expect_G(
      G_pc_msun_kms,
      {headings(" [pc]", " [Msun]", " [km/s]") + commas,
       "w [Msun],a [pc],b [pc],c [pc],U [km/s],V [km/s],W [km/s]" + commas,
       "w_msun,a_pc,b_pc,c_pc,u_km_s,v_km_s,w_km_s" + commas,
       "a,b,c,d,e,f,g\nMsun,pc,pc,pc,km/s,km/s,km/s" + commas, "# units: pc, Msun, km/s" + spaces},
      {.columns = names});
}

TEST_F(TableUnits, TheUnitsOptionGivesGAndKeepsH) {
  const ReadOptions gadget{.units = "kpc/h,1e10Msun/h,km/s"};
  expect_G(G_kpc_1e10_kms,
           {names + commas, headings("_kpc_h", " [1e10 Msun h-1]", "_kms") + commas,
            headings(" [furlong]", "", "") + commas},
           gadget);
  const Snapshot got = read_content(names + commas, gadget);
  EXPECT_EQ(got.origin.G_source, "--units");
  write(MPI_COMM_WORLD, path("out"), got);
  const Header again = read(MPI_COMM_WORLD, path("out")).header;
  EXPECT_EQ(again.units.value().per_h, true);
  EXPECT_EQ(again.G, got.header.G);
  EXPECT_THAT(again.attributes, IsEmpty());
  EXPECT_EQ(read_content(names + commas, {.units = "pc,Msun,km/s"}).header.units.value().per_h,
            false);

  const Snapshot overridden = read_content(headings("_pc", "", "_kms") + commas, gadget);
  EXPECT_NEAR(overridden.header.G.value(), G_kpc_1e10_kms, 1e-4);
  EXPECT_THAT(overridden.origin.warnings,
              ElementsAre(HasSubstr("--units overrides the file's own unit \"pc\" for x")));
  for (const auto& [units, message] : {std::pair{"kpc,Msun", "there must be three"},
                                       {"Msun,kpc,km/s", "\"Msun\" is no known unit of length"},
                                       {"kpc,0 Msun,km/s", "no known unit of mass"},
                                       {"kpc,Msun,km/h", "no known unit of velocity"},
                                       {"kpc/h,Msun,km/s", "both per h"}}) {
    EXPECT_THAT(refusal(names + commas, {.units = units}), HasSubstr(message));
  }
}

TEST_F(TableUnits, AHeaderInAnyOrderIsFollowedHoweverItIsAligned) {
  std::mt19937 engine(3);
  const std::array<std::array<std::string, 3>, 7> table = {{{"m", "Msun", "2"},
                                                            {"x", "pc", "-3"},
                                                            {"y", "pc", "-4"},
                                                            {"z", "pc", "-5"},
                                                            {"vx", "km/s", "-6"},
                                                            {"vy", "km/s", "-7"},
                                                            {"vz", "km/s", "-8"}}};
  const std::array<std::string, 5> gaps = {"\t", "\t\t", " ", " \t", "\t\t\t"};
  for (int trial = 0; trial < 60; ++trial) {
    auto columns = table;
    std::ranges::shuffle(columns, engine);
    std::array<std::string, 3> lines;
    lines.fill(trial % 2 == 0 ? "#" : "");
    lines[2] = "";
    for (const auto& column : columns) {
      const bool first = &column == columns.data();
      lines[0] += (first ? "" : gaps[engine() % gaps.size()]) + column[0];
      lines[1] += (first ? "" : gaps[engine() % gaps.size()]) + column[1];
      lines[2] += (first ? "" : gaps[trial % 3]) + column[2];
    }
    std::string content = lines[0] + "\n" + lines[1] + "\n";
    for (int note = 0; note < trial % 20; ++note) {
      content += "# a note\n";
    }
    content += lines[2] + "\n";
    SCOPED_TRACE(content);
    const Snapshot got = read_content(content);
    expect_bodies(got, {.position = {{-3, -4, -5}},
                        .velocity = {{-6, -7, -8}},
                        .mass = {2},
                        .id = {1},
                        .type = {1}});
    EXPECT_NEAR(got.header.G.value_or(0), G_pc_msun_kms, 1e-12);
    EXPECT_THAT(got.origin.warnings, IsEmpty());
  }
}

TEST_F(TableUnits, NamesOfColumnsAreNeverDroppedInSilence) {
  const std::string guessable = "\n1 -1 -1 -1 -1 -1 -1\n1 1 1 1 1 1 1\n";
  for (const std::string line : {"# m vx vy vz x y z at t=0", "# vx vy vz x y z",
                                 "# m vx vy vz x y z  note: none", "# m vx vy vz a b c"}) {
    EXPECT_THAT(refusal(line + guessable), AllOf(HasSubstr("line 1"), HasSubstr("--columns")))
        << line;
  }
  EXPECT_THAT(read_content("# x y z vx vy vz" + guessable).origin.warnings,
              Contains(HasSubstr("line 1, \"# x y z vx vy vz\", has names of columns")));
  EXPECT_THAT(read_content("m,vx,vy,vz,x,y,z" + commas, {.columns = names}).origin.warnings,
              ElementsAre(HasSubstr("is not used")));
  const std::string table = "#" + names + commas;
  EXPECT_THAT(refusal(table + "#m,vx,vy,vz,x,y,z" + commas),
              HasSubstr("line 4, \"#m,vx,vy,vz,x,y,z\", names the columns anew"));
  EXPECT_EQ(read_content(table + table).origin.bodies, 4);
}

}  // namespace
}  // namespace reactio::io
