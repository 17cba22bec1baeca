#include "io/fixtures.hpp"

#include <algorithm>
#include <bit>
#include <charconv>
#include <random>

namespace reactio::io::fixtures {

Snapshot make_bodies(const std::vector<std::size_t>& counts, unsigned seed) {
  std::mt19937 engine(seed);
  const auto positive = [&] { return static_cast<double>(engine() % 100000 + 1) / 4096; };
  const auto vector = [&] { return Vec3{positive() - 12, positive() - 12, positive() - 12}; };
  Snapshot bodies;
  bodies.header.time = 0.25;
  bodies.softening.emplace();
  for (std::size_t type = 0; type < counts.size(); ++type) {
    for (std::size_t i = 0; i < counts[type]; ++i) {
      bodies.position.push_back(vector());
      bodies.velocity.push_back(vector());
      bodies.mass.push_back(positive());
      bodies.softening->push_back(positive());
      bodies.id.push_back(engine());
      bodies.type.push_back(type);
    }
  }
  return bodies;
}

Snapshot select(const Snapshot& all, const std::vector<std::uint64_t>& indices) {
  Snapshot some = all;
  const auto pick = [&](auto& values) {
    const auto before = values;
    values.clear();
    for (const std::uint64_t i : indices) {
      values.push_back(before.at(i));
    }
  };
  pick(some.position);
  pick(some.velocity);
  pick(some.mass);
  pick(some.id);
  pick(some.type);
  if (some.softening) {
    pick(*some.softening);
  }
  if (some.acceleration) {
    pick(*some.acceleration);
  }
  if (some.potential) {
    pick(*some.potential);
  }
  for (auto& entry : some.extra) {
    std::visit(pick, entry.second);
  }
  return some;
}

Bytes& Bytes::integer(std::uint64_t value, int width) {
  for (int i = 0; i < width; ++i) {
    bytes_ += static_cast<char>(value >> (8 * (big_endian_ ? width - 1 - i : i)));
  }
  return *this;
}

Bytes& Bytes::real(double value, int width) {
  return width == 4 ? integer(std::bit_cast<std::uint32_t>(static_cast<float>(value)), 4)
                    : integer(std::bit_cast<std::uint64_t>(value), 8);
}

Bytes& Bytes::vector(const Vec3& value, int width) {
  return real(value[0], width).real(value[1], width).real(value[2], width);
}

Bytes& Bytes::raw(const std::string& bytes) {
  bytes_ += bytes;
  return *this;
}

namespace {

std::string gadget_header(const Snapshot& bodies, const GadgetStyle& style) {
  Bytes header(style.big_endian);
  for (int type = 0; type < 6; ++type) {
    header.integer(std::ranges::count(bodies.type, type), style.gadget_4_header ? 8 : 4);
  }
  header.raw(std::string(style.gadget_4_header ? 48 : 0, '\0'));
  for (const double mass : style.mass_table) {
    header.real(mass, 8);
  }
  header.real(bodies.header.time, 8).real(style.redshift, 8);
  if (style.gadget_4_header) {
    return header.real(100, 8).integer(style.parts, 4).raw(std::string(20, '\0')).str();
  }
  header.raw(std::string(36, '\0')).integer(style.parts, 4);
  header.real(100, 8).real(0.3, 8).real(0.7, 8).real(0.68, 8);
  return header.raw(std::string(96, '\0')).str();
}

}  // namespace

std::string gadget_file(const Snapshot& bodies, const GadgetStyle& style) {
  Bytes file(style.big_endian);
  const auto block = [&](const std::string& label, const std::string& payload) {
    if (payload.empty()) {
      return;
    }
    if (style.labelled) {
      file.integer(8, 4).raw(label).integer(payload.size() + 8, 4).integer(8, 4);
    }
    file.integer(payload.size(), 4).raw(payload).integer(payload.size(), 4);
  };
  Bytes positions(style.big_endian);
  Bytes velocities = positions;
  Bytes ids = positions;
  Bytes masses = positions;
  for (std::size_t i = 0; i < bodies.size(); ++i) {
    positions.vector(bodies.position[i], style.real_width);
    velocities.vector(bodies.velocity[i], style.real_width);
    ids.integer(bodies.id[i], style.id_width);
    if (style.all_masses || style.mass_table.at(bodies.type[i]) == 0) {
      masses.real(bodies.mass[i], style.real_width);
    }
  }
  block("HEAD", gadget_header(bodies, style));
  block("POS ", positions.str());
  block("CHEM", style.labelled ? "unknown" : "");
  block("VEL ", style.only_positions ? "" : velocities.str());
  block("ID  ", style.only_positions ? "" : ids.str());
  block("MASS", masses.str());
  block("U   ", std::string(4 * std::ranges::count(bodies.type, 0), '\1'));
  return file.str();
}

std::string tipsy_file(const Snapshot& bodies, const TipsyStyle& style) {
  Bytes file(style.big_endian);
  file.real(bodies.header.time, 8).integer(bodies.size(), 4).integer(3, 4);
  for (const int type : {0, 1, 4}) {
    file.integer(std::ranges::count(bodies.type, type), 4);
  }
  file.raw(style.padded ? "junk" : "");
  for (std::size_t i = 0; i < bodies.size(); ++i) {
    file.real(bodies.mass[i], 4).vector(bodies.position[i], style.position_width);
    file.vector(bodies.velocity[i], style.velocity_width);
    const double eps = bodies.softening->at(i);
    const std::vector<std::vector<double>> tails = {
        {-1, -2, eps, -3, -4}, {eps, -1}, {}, {}, {-1, -2, eps, -3}};
    for (const double value : tails.at(bodies.type[i])) {
      file.real(value, 4);
    }
  }
  return file.str();
}

std::string nemo_item(char type, const std::string& tag, const std::vector<std::size_t>& shape,
                      bool big_endian) {
  Bytes item(big_endian);
  item.integer(shape.empty() ? 0x0992 : 0x0b92, 2).raw({type, '\0'});
  item.raw(type == ')' ? "" : tag + '\0');
  for (const std::size_t length : shape) {
    item.integer(length, 4);
  }
  return item.integer(0, shape.empty() ? 0 : 4).str();
}

std::string nemo_file(const Snapshot& bodies, const NemoStyle& style) {
  Bytes file(style.big_endian);
  const auto item = [&](char type, const std::string& tag,
                        const std::vector<std::size_t>& shape = {}) -> Bytes& {
    return file.raw(nemo_item(type, tag, shape, style.big_endian));
  };
  const int width = style.real_width;
  const char real = width == 4 ? 'f' : 'd';
  const std::size_t n = bodies.size();
  const auto scalars = [&](const std::string& tag, const std::vector<double>& values) {
    item(real, tag, {n});
    std::ranges::for_each(values, [&](double value) { file.real(value, width); });
  };
  const auto vectors = [&](const std::string& tag, const std::vector<Vec3>& values) {
    item(real, tag, {n, 3});
    std::ranges::for_each(values, [&](const Vec3& value) { file.vector(value, width); });
  };
  item('c', "History", {5}).raw(std::string("made") + '\0');
  item('(', "SnapShot");
  item('(', "Parameters");
  item(real, "Time").real(bodies.header.time, width);
  item('i', "Nobj").integer(n, 4);
  item(')', "");
  item('(', "Particles");
  item('i', "CoordSystem").integer(66306, 4);
  scalars("Eps", *bodies.softening);
  if (style.phase_space) {
    item(real, "PhaseSpace", {n, 2, 3});
    for (std::size_t i = 0; i < n; ++i) {
      file.vector(bodies.position[i], width).vector(bodies.velocity[i], width);
    }
  } else {
    vectors("Velocity", bodies.velocity);
    vectors("Position", bodies.position);
  }
  if (style.masses) {
    scalars("Mass", bodies.mass);
  }
  item('i', "Key", {n});
  std::ranges::for_each(bodies.id, [&](std::uint64_t id) { file.integer(id, 4); });
  item(')', "");
  return item(')', "").str();
}

std::string table_rows(const Snapshot& bodies, const std::string& separator) {
  std::string text;
  for (std::size_t i = 0; i < bodies.size(); ++i) {
    const Vec3& x = bodies.position[i];
    const Vec3& v = bodies.velocity[i];
    std::size_t column = 0;
    for (const double value : {bodies.mass[i], x[0], x[1], x[2], v[0], v[1], v[2]}) {
      std::array<char, 32> digits{};
      text.append(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value,
                                               std::chars_format::scientific)
                                     .ptr);
      text += ++column == 7 ? "\n" : separator;
    }
  }
  return text;
}

std::string widen(const std::string& text, int unit, bool big_endian) {
  Bytes wide(big_endian);
  for (const char c : text) {
    wide.integer(c, unit);
  }
  return wide.str();
}

std::vector<std::string> one_of_each() {
  const Snapshot bodies = make_bodies({2, 3, 0, 0, 2});
  std::string european = "title\nsep=;\n\"M\";X;Y;Z;VX;VY;VZ\n" + table_rows(bodies, ";");
  std::ranges::replace(european, '.', ',');
  return {gadget_file(bodies, {}),
          gadget_file(bodies, {.labelled = true, .big_endian = true, .real_width = 8}),
          gadget_file(bodies, {.gadget_4_header = true, .mass_table = {0, 1}}),
          tipsy_file(bodies, {}),
          tipsy_file(bodies, {.big_endian = false, .padded = false, .position_width = 8}),
          nemo_file(bodies, {}),
          nemo_file(bodies, {.big_endian = true, .real_width = 4, .phase_space = false}),
          "7\n# a comment\n" + table_rows(bodies, " "),
          "id,type,m [Msun],x_pc,y_pc,z_pc,eps,ax,ay,az,pot\n1,4,1D0,+2,3.-100,4,0,1,1,1,1 # end\n",
          european,
          "2\n3\n0.5\n1\n2\n1 2 3\n4 5 6\n7 8 9\n0 1 2\n",
          "\xff\xfe" + widen("# m x y z vx vy vz\r\n" + table_rows(bodies, "\t"), 2, false)};
}

}  // namespace reactio::io::fixtures
