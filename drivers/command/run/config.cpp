#include "command/run/config.hpp"

#include <fmt/core.h>

#include <fstream>
#include <optional>
#include <string_view>

#include "command/check_mpi.hpp"
#include "command/files.hpp"
#include "command/run/comoving_input.hpp"
#include "command/run/settings.hpp"
#include "command/run/toml.hpp"
#include "reactio/error.hpp"

namespace reactio::command {
namespace {

/// Nothing if the file cannot be read without options, as a table without headings may not.
std::optional<io::Snapshot> read_unaided(const Session& session, const Arguments& arguments) {
  try {
    return io::read(session.comm(), input_path(arguments));
  } catch (const Error&) {
    return std::nullopt;
  }
}

/// Collective. Whether a table has the headings of the CSV snapshots that we write.
bool is_csv_snapshot(const Session& session, const std::filesystem::path& table) {
  constexpr std::string_view headings = "id,type,mass,x,y,z,vx,vy,vz";
  std::string start(headings.size(), '\0');
  if (session.rank() == 0) {
    std::ifstream(table, std::ios::binary).read(start.data(), std::ssize(start));
  }
  return session.broadcast(start) == headings;
}

/// Collective. Tables of one family share their columns, and files without units share those.
bool has_use_for(const Session& session, const io::Snapshot& input, const std::string& option) {
  if (option == "columns") {
    return input.origin.format == io::Format::text &&
           !is_csv_snapshot(session, input.origin.files.at(0));
  }
  return option == "units" ? !input.header.units : !states_its_epoch(input);
}

}  // namespace

RunConfig::RunConfig(const Session& session, Arguments command_line)
    : arguments_(std::move(command_line)) {
  const auto path = arguments_.text("config");
  if (!path) {
    return;
  }
  Arguments file = parse_toml(read_options_file(session, *path), *path, configurable_parameters());
  if (arguments_.has("theta") || arguments_.has("tolerance")) {
    file.given.erase("theta");
    file.given.erase("tolerance");
  }
  if (arguments_.has("input") && file.has("input")) {
    int replaced = same_path(*arguments_.text("input"), *file.text("input")) ? 0 : 1;
    check_mpi("MPI_Bcast", MPI_Bcast(&replaced, 1, MPI_INT, 0, session.comm()));
    for (const char* name : {"columns", "units", "redshift", "velocities"}) {
      if (replaced != 0 && file.has(name) && !arguments_.has(name)) {
        options_of_replaced_input_.emplace_back(name);
      }
    }
  }
  arguments_.given.merge(file.given);
}

io::Snapshot RunConfig::read(Session& session) {
  if (options_of_replaced_input_.empty()) {
    return read_input(session, arguments_);
  }
  if (const auto input = read_unaided(session, arguments_)) {
    for (const std::string& name : options_of_replaced_input_) {
      if (!has_use_for(session, *input, name)) {
        session.row("left out", fmt::format("'{}' of {}, which describes another input", name,
                                            *arguments_.text("config")));
        arguments_.given.erase(name);
      }
    }
  }
  return read_input(session, arguments_);
}

}  // namespace reactio::command
