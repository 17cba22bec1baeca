#pragma once

#include <filesystem>
#include <span>

#include "text/cells.hpp"

namespace reactio::io {

std::size_t count_numbers(const Cells& cells);

/// The separator and decimal mark that make the most numbers of these lines.
Dialect detect_dialect(const std::filesystem::path& file, std::span<const std::string_view> lines);

/// As in "semicolons, decimal commas".
std::string describe(const Dialect& dialect);

}  // namespace reactio::io
