#include <fmt/core.h>

#include "command/commands.hpp"
#include "command/files.hpp"
#include "command/json.hpp"

namespace reactio::command {
namespace {

std::string triple(const io::Vec3& v) {
  return fmt::format("({:.9g}, {:.9g}, {:.9g})", v[0], v[1], v[2]);
}

void describe_contents(const Session& session, const io::Snapshot& snapshot) {
  const io::Origin& origin = snapshot.origin;
  session.row("format", fmt::format("{}{}", name(origin.format),
                                    origin.variant.empty() ? "" : " (" + origin.variant + ")"));
  if (origin.files.size() > 1) {
    session.row("files", std::to_string(origin.files.size()));
  }
  session.row("bodies", std::to_string(origin.bodies));
  for (std::size_t type = 0; type < origin.bodies_by_type.size(); ++type) {
    if (origin.bodies_by_type[type] > 0) {
      session.row(fmt::format("  type {}", type), std::to_string(origin.bodies_by_type[type]));
    }
  }
  session.row(
      "holds",
      fmt::format("positions, masses{}{}{}", origin.has_velocities ? ", velocities" : "",
                  origin.has_ids ? ", ids" : "", snapshot.softening ? ", softening lengths" : ""));
}

void describe_header(const Session& session, const io::Snapshot& snapshot) {
  const io::Header& header = snapshot.header;
  session.row("time", fmt::format("{:.9g}", header.time));
  const auto& units = header.units;
  const char* per_h = units && units->per_h == true ? "/h" : "";
  session.row("units", units ? fmt::format("{:.9g} cm{}, {:.9g} g{}, {:.9g} cm/s", units->length_cm,
                                           per_h, units->mass_g, per_h, units->velocity_cm_per_s)
                             : "not stated");
  session.row("G", header.G ? fmt::format("{:.9g} (from {})", *header.G, snapshot.origin.G_source)
                            : "1 (the default)");
  if (header.box_size > 0) {
    const std::string size =
        header.box_sides ? triple(*header.box_sides) : fmt::format("{:.9g}", header.box_size);
    session.row("box size", size + (header.periodic ? ", periodic" : ""));
  }
  if (const auto& cosmos = header.cosmology) {
    session.row("cosmology", fmt::format("a = {:g}, Omega_m = {:g}, Omega_Lambda = {:g}, h = {:g}",
                                         cosmos->scale_factor, cosmos->omega_matter,
                                         cosmos->omega_lambda, cosmos->hubble_parameter));
  }
}

void info(Session& session, const Arguments& arguments) {
  const io::Snapshot snapshot = read_input(session, arguments);
  const io::Summary summary = io::summarise(session.comm(), snapshot);
  if (arguments.flag("json")) {
    session.print(info_json(snapshot, summary));
    return;
  }
  describe_contents(session, snapshot);
  describe_header(session, snapshot);
  session.row("total mass", fmt::format("{:.9g}", summary.total_mass));
  session.row("centre of mass", triple(summary.centre_of_mass));
  session.row("extent", triple(summary.lower) + " to " + triple(summary.upper));
}

}  // namespace

Command info_command() {
  return {"info", "Say what a snapshot holds",
          input_parameters() + Parameters{{"json", "", "Print JSON, for programs"}},
          "  reactio info snapshot_010.hdf5\n"
          "  reactio info cluster.dat --columns m,x,y,z,vx,vy,vz --json",
          info};
}

}  // namespace reactio::command
