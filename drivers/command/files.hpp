// The parameters and steps that the commands share for their input and output.
#pragma once

#include <filesystem>
#include <string>

#include "command/arguments.hpp"
#include "command/session.hpp"
#include "reactio/io/snapshot.hpp"

namespace reactio::command {

/// IN, --columns and --units.
Parameters input_parameters();
/// -o FILE and --overwrite.
Parameters output_parameters();

std::filesystem::path input_path(const Arguments& arguments);

/// Collective. Reads IN and prints its warnings.
io::Snapshot read_input(Session& session, const Arguments& arguments, io::ReadOptions options = {});

/// For a command that treats the bodies as isolated: warns if the file is a periodic box.
void warn_of_isolation(Session& session, const io::Header& header);

/// For --softening file: warns where the file's lengths are not those that its code used.
void warn_of_file_softening(Session& session, const io::Origin& origin);

/// Collective. The path given by -o, once it is known that it may be written.
std::filesystem::path checked_output(const Session& session, const Arguments& arguments);

/// Local. Whether both names lead to one place, which need not exist yet.
bool same_path(const std::filesystem::path& a, const std::filesystem::path& b);

/// Replaces the header's attributes with the command, our version and the record.
void stamp(io::Header& header, const std::string& command, const Record& record);

}  // namespace reactio::command
