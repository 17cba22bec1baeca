#pragma once

#include <fmt/core.h>

#include <filesystem>
#include <utility>

#include "reactio/error.hpp"

namespace reactio::io {

/// Throws "FILE: what is wrong with it".
template <class... Args>
[[noreturn]] void fail(const std::filesystem::path& file, fmt::format_string<Args...> format,
                       Args&&... args) {
  throw Error(ErrorKind::bad_input,
              file.string() + ": " + fmt::format(format, std::forward<Args>(args)...));
}

}  // namespace reactio::io
