#include "command/run/toml.hpp"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <fstream>
#include <sstream>

#include "reactio/error.hpp"
#include "reactio/io/files.hpp"

namespace reactio::command {
namespace {

constexpr std::int64_t format_version = 1;

/// Dotted keys nest without limit, and the parser recurses over them.
constexpr std::size_t longest_file = std::size_t{16} * 1024;

std::optional<std::string> text_of(const toml::node& node) {
  if (node.is_floating_point()) {
    return fmt::format("{}", node.ref<double>());
  }
  if (node.is_integer()) {
    return std::to_string(node.ref<std::int64_t>());
  }
  if (node.is_boolean()) {
    return node.ref<bool>() ? "true" : "false";
  }
  return node.value<std::string>();
}

/// As the command line has it, between commas.
std::optional<std::string> text_of_list(const toml::array& items) {
  std::string text;
  for (const toml::node& item : items) {
    const auto value = text_of(item);
    if (!value) {
      return std::nullopt;
    }
    text += (text.empty() ? "" : ",") + *value;
  }
  return text;
}

}  // namespace

std::string read_options_file(const Session& session, const std::filesystem::path& path) {
  std::string text;
  io::on_root(session.comm(), [&] {
    std::ifstream file(path, std::ios::binary);
    text.resize(longest_file + 1);
    file.read(text.data(), static_cast<std::streamsize>(text.size()));
    text.resize(file.gcount());
    if (!file.eof()) {
      throw Error(
          ErrorKind::bad_option,
          fmt::format("{}: {}", path.string(),
                      file ? "is longer than the 16 KiB allowed for options" : "cannot be read"));
    }
  });
  return session.broadcast(text);
}

Arguments parse_toml(const std::string& text, const std::filesystem::path& path,
                     const Parameters& known) {
  const auto failure = [&](std::size_t line, std::string_view why) {
    const std::string place = line > 0 ? fmt::format(", line {}", line) : "";
    return Error(ErrorKind::bad_option, fmt::format("{}{}: {}", path.string(), place, why));
  };
  toml::table table;
  try {
    table = toml::parse(text);
  } catch (const toml::parse_error& error) {
    throw failure(error.source().begin.line, error.description());
  }
  if (table["format_version"].value_or(format_version) > format_version) {
    throw failure(0, "was written by a newer reactio");
  }
  table.erase("format_version");

  Arguments arguments;
  for (const auto& [key, node] : table) {
    std::string name(key.str());
    std::replace(name.begin(), name.end(), '_', '-');
    const std::size_t line = key.source().begin.line;
    const auto parameter = std::ranges::find(known, name, &Parameter::name);
    if (parameter == known.end()) {
      throw failure(line, fmt::format("unknown option '{}'", key.str()));
    }
    const bool is_list = node.is_array() && parameter->value == "LIST";
    const auto value = is_list ? text_of_list(*node.as_array()) : text_of(node);
    if (!value) {
      throw failure(line, fmt::format("'{}' must be a number, a string, true or false", key.str()));
    }
    arguments.given[name] = *value;
  }
  return arguments;
}

std::string to_toml(const Record& record) {
  std::ostringstream text;
  text << "format_version = " << format_version << '\n';
  for (const auto& [name, value] : record) {
    text << name << " = ";
    if (const auto* real = std::get_if<double>(&value)) {
      // The shortest form that reads back exactly; toml++ would write 0.10000000000000001.
      text << fmt::format("{}", *real);
    } else {
      std::visit([&](const auto& held) { text << toml::value(held); }, value);
    }
    text << '\n';
  }
  return text.str();
}

}  // namespace reactio::command
