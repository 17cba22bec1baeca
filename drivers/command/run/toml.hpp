// A run's options as TOML: a flat table with the names of the command line.
#pragma once

#include <filesystem>
#include <string>

#include "command/arguments.hpp"

namespace reactio::command {

/// Local. Throws if the file is no TOML, is of a newer format, or has a key not among `known`.
Arguments read_toml(const std::filesystem::path& path, const Parameters& known);

std::string to_toml(const Record& record);

}  // namespace reactio::command
