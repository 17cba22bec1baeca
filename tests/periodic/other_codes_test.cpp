// Other codes' answers and initial conditions, when they lie beside the checkout.
#include <gtest/gtest.h>
#include <zlib.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <sstream>

#include "harness/shared_files.hpp"
#include "periodic/boxes.hpp"
#include "reactio/io/snapshot.hpp"

namespace reactio::test {
namespace {

class OtherCodes : public ::testing::Test {
 protected:
  void SetUp() override {
    if (!std::filesystem::is_directory(folder)) {
      GTEST_SKIP() << "no periodic systems in " << folder;
    }
  }

  [[nodiscard]] System bodies_in(const char* file) const {
    const io::Snapshot snapshot = io::read(MPI_COMM_SELF, folder / file);
    return {snapshot.position, snapshot.mass};
  }

  /// Without the count that comes first.
  [[nodiscard]] std::vector<double> array_in(const char* file) const {
    std::ifstream stream(folder / file);
    return {std::next(std::istream_iterator<double>(stream)), {}};
  }

  std::filesystem::path folder = testing::shared_dir() / "data/periodic";
};

TEST_F(OtherCodes, ChaNGaOnAnEvolvedBox) {
  const System system = bodies_in("lambs_30K.tipsy");
  const std::vector<double> forces = array_in("lambs_30K.periodic.acc");
  const std::vector<double> potentials = array_in("lambs_30K.periodic.pot");
  const std::size_t n = system.size();
  ASSERT_EQ(forces.size(), 3 * n);
  ASSERT_EQ(potentials.size(), n);
  std::vector<Field> exact(n);
  for (std::size_t i = 0; i < n; ++i) {  // Its potentials leave out a body's own images.
    exact[i] = {{forces[i], forces[n + i], forces[2 * n + i]},
                potentials[i] + 2.837297479 * system.mass[i]};
  }
  for (const double tolerance : {1e-2, 1e-3, 1e-4, 1e-6}) {
    const Result result = solve(system, {.tolerance = tolerance, .box = unit_cube});
    EXPECT_TRUE(keeps_promise(result.fields, exact, force_floor(system, unit_cube), tolerance));
    EXPECT_LT(net_force(system, result.fields), 1e-7);
  }
}

TEST_F(OtherCodes, InitialConditions) {
  for (const auto& [file, side] : {std::pair{"cube300.tbin", 1.0}, {"arepo_L50n32_ics.dat", 5e4}}) {
    SCOPED_TRACE(file);
    const System system = bodies_in(file);
    const Options options{
        .kernel = Kernel::spline, .softening = 8e-4 * side, .box = {side, side, side}};
    const BoxReference reference(system, options, 200);
    EXPECT_TRUE(reference.is_met_by(solve(system, options).fields, options.tolerance));
    const Result forces = solve_forces(system, options);
    EXPECT_TRUE(reference.forces_are_met_by(forces.fields, options.tolerance));
    EXPECT_LT(net_force(system, forces.fields), 1e-6);
    EXPECT_EQ(forces.report.precision, Precision::mixed);
  }
}

/// Charges as masses of either sign, and their Coulomb fields.
std::pair<System, std::vector<Field>> read_charges(const std::filesystem::path& path) {
  std::string text(std::size_t{1} << 20, ' ');
  gzFile file = gzopen(path.c_str(), "rb");
  gzread(file, text.data(), static_cast<unsigned>(text.size()));
  gzclose(file);
  std::ranges::replace(text, '"', ' ');
  std::istringstream words(text);
  System charges;
  std::vector<Field> fields;
  for (std::string word; words >> word;) {
    if (word == "<particle") {
      auto& [x, y, z] = charges.position.emplace_back();
      auto& [e, potential, tidal] = fields.emplace_back();
      words >> word >> x >> y >> z >> word >> charges.mass.emplace_back();
      words >> word >> potential >> word >> e[0] >> e[1] >> e[2];
    }
  }
  return {charges, fields};
}

TEST_F(OtherCodes, ScaFaCoSOnOneAndTwoAxes) {
  for (const auto& [file, box] : {std::pair{"scafacos_1axis_cloud_wall_300.xml.gz", Vec3{0, 0, 10}},
                                  {"scafacos_2axes_cloud_wall_300.xml.gz", Vec3{0, 10, 10}}}) {
    const auto [charges, exact] = read_charges(folder / file);
    ASSERT_EQ(charges.size(), 300U);
    for (const Method method : {Method::mutual, Method::direct}) {
      std::vector<Field> coulomb(charges.size());
      for (const double sign : {1, -1}) {
        System system = charges;
        for (double& mass : system.mass) {
          mass = std::max(sign * mass, 0.0);
        }
        const Result result = solve(system, {.tolerance = 1e-8, .method = method, .box = box});
        for (std::size_t i = 0; i < coulomb.size(); ++i) {
          coulomb[i].potential -= sign * result.fields[i].potential;
          for (std::size_t k = 0; k < 3; ++k) {
            coulomb[i].acceleration[k] -= sign * result.fields[i].acceleration[k];
          }
        }
      }
      EXPECT_TRUE(keeps_promise(coulomb, exact, 0, 1e-7)) << file << " by " << name(method);
    }
  }
}

}  // namespace
}  // namespace reactio::test
