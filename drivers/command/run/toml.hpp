// A run's options as TOML: a flat table with the names of the command line.
#pragma once

#include <filesystem>
#include <string>

#include "command/arguments.hpp"
#include "command/session.hpp"

namespace reactio::command {

/// Collective. Rank 0 reads for all, since nodes may have cached different versions of a file.
std::string read_options_file(const Session& session, const std::filesystem::path& path);

/// Local. Throws, naming `path`, if the text is no TOML, is of a newer format, or has a key not
/// among `known`.
Arguments parse_toml(const std::string& text, const std::filesystem::path& path,
                     const Parameters& known);

std::string to_toml(const Record& record);

}  // namespace reactio::command
