#include "command/files.hpp"

#include "reactio/io/files.hpp"
#include "reactio/options.hpp"

namespace reactio::command {

Parameters input_parameters() {
  return {{.name = "input",
           .value = "IN",
           .help = "A snapshot: Gadget HDF5 or binary, Tipsy, NEMO, or a text table",
           .positional = true},
          {"columns", "LIST", "What a table's columns hold, as in m,x,y,z,vx,vy,vz; _ skips one"},
          {"units", "L,M,V", "Units of the input, which give G, as in kpc/h,1e10Msun/h,km/s"}};
}

Parameters output_parameters() {
  return {{"output", "FILE", "Where to write: CSV if the name ends in .csv, else HDF5", 'o'},
          {"overwrite", "", "Replace files that exist"}};
}

std::filesystem::path input_path(const Arguments& arguments) {
  arguments.require("input", "the input file");
  return *arguments.text("input");
}

io::Snapshot read_input(Session& session, const Arguments& arguments, io::ReadOptions options) {
  options.columns = arguments.text("columns").value_or("");
  options.units = arguments.text("units").value_or("");
  if (arguments.has("units") && options.units.empty()) {
    arguments.reject("units", "LENGTH,MASS,VELOCITY");
  }
  io::Snapshot snapshot = io::read(session.comm(), input_path(arguments), options);
  session.warn(snapshot.origin.warnings);
  return snapshot;
}

void warn_of_isolation(Session& session, const io::Header& header) {
  if (header.cosmology) {
    session.warn(
        {"this cosmological box is treated as isolated: there are no periodic images and no "
         "expansion, and its coordinates are taken as they are; --box file makes it periodic"});
  } else if (header.periodic) {
    session.warn(
        {"this periodic box is treated as isolated: there are no periodic images; --box file "
         "makes it periodic"});
  }
}

void warn_of_file_softening(Session& session, const io::Origin& origin) {
  for (const std::string& warning : origin.softening_warnings) {
    session.warn({"--softening file: " + warning});
  }
}

std::filesystem::path checked_output(const Session& session, const Arguments& arguments) {
  arguments.require("output", "-o FILE");
  std::filesystem::path path = *arguments.text("output");
  io::check_output(session.comm(), path, arguments.flag("overwrite"));
  return path;
}

bool same_path(const std::filesystem::path& a, const std::filesystem::path& b) {
  std::error_code error;
  const auto resolve = [&](const std::filesystem::path& path) {
    return std::filesystem::weakly_canonical(std::filesystem::absolute(path, error), error);
  };
  return !resolve(a).empty() && resolve(a) == resolve(b);
}

void stamp(io::Header& header, const std::string& command, const Record& record) {
  header.attributes = {{"command", command}, {"version", std::string(version())}};
  for (const auto& [name, value] : record) {
    io::Attribute& attribute = header.attributes[name];
    std::visit([&](const auto& held) { attribute = held; }, value);
  }
}

}  // namespace reactio::command
