#include <fmt/core.h>

#include "command/commands.hpp"
#include "command/files.hpp"

namespace reactio::command {
namespace {

void convert(Session& session, const Arguments& arguments) {
  const auto input = input_path(arguments);
  const auto output = checked_output(session, arguments);
  const io::Snapshot snapshot = read_input(session, arguments, {.forces = true});
  io::write(session.comm(), output, snapshot,
            {.overwrite = arguments.flag("overwrite"), .carry_over = true});
  if (snapshot.header.G.value_or(1) != 1 && io::is_csv(output)) {
    session.warn({fmt::format("CSV holds no units; to use {}, pass -G {:.9g}", output.string(),
                              *snapshot.header.G)});
  }
  session.print(fmt::format("wrote {}: {} bodies from {} ({})\n", output.string(),
                            snapshot.origin.bodies, input.string(), name(snapshot.origin.format)));
}

}  // namespace

Command convert_command() {
  return {"convert", "Rewrite a snapshot as HDF5 or CSV", input_parameters() + output_parameters(),
          "  reactio convert snapshot_010 -o snapshot_010.hdf5\n"
          "  reactio convert cluster.dat --columns m,x,y,z,vx,vy,vz -o cluster.csv",
          convert};
}

}  // namespace reactio::command
