// What the user asked for, as text by name. The command line, a TOML file and a checkpoint all
// arrive in this form, so a value is checked in one place wherever it came from.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <stdexcept>
#include <string>
#include <variant>
#include <vector>

namespace reactio::command {

/// Ends the command with status 2. All ranks have the same arguments, so all of them throw it.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct Parameter {
  std::string name;   ///< As in a TOML file, and after "--" on the command line.
  std::string value;  ///< Its placeholder in the help. Empty for a flag.
  std::string help;
  char letter = 0;  ///< The short form, if any.
  bool positional = false;
  bool on_by_default = false;  ///< Of a flag, whose help then describes --no-NAME.
};

using Parameters = std::vector<Parameter>;

Parameters operator+(Parameters first, const Parameters& second);

/// Checked values by parameter name, to record with the results.
using Record = std::map<std::string, std::variant<bool, std::int64_t, double, std::string>>;

/// All of `text` as a finite number, or nothing.
std::optional<double> to_number(const std::string& text);

/// The getters return nothing for a parameter that was not given, and throw UsageError for a value
/// of the wrong form.
struct Arguments {
  std::map<std::string, std::string> given;

  [[nodiscard]] bool has(const std::string& name) const { return given.contains(name); }
  void require(const std::string& name, const std::string& what) const;

  [[nodiscard]] std::optional<std::string> text(const std::string& name) const;
  /// In lower case, since the names of choices are taken in any.
  [[nodiscard]] std::optional<std::string> keyword(const std::string& name) const;
  [[nodiscard]] bool flag(const std::string& name, bool fallback = false) const;
  [[nodiscard]] std::optional<double> number(const std::string& name) const;
  [[nodiscard]] std::optional<double> positive(const std::string& name) const;
  /// Takes 1e6 as well as 1000000.
  [[nodiscard]] std::optional<std::int64_t> whole(const std::string& name, std::int64_t least,
                                                  std::int64_t most = INT64_MAX) const;
  /// In seconds, from 90, 90s, 15m, 12h, 2d or [D-]H:MM:SS.
  [[nodiscard]] std::optional<double> duration(const std::string& name) const;

  /// Throws "--name must be `expected`, not '...'".
  [[noreturn]] void reject(const std::string& name, const std::string& expected) const;
};

}  // namespace reactio::command
