#include "command/command_line.hpp"

#include <CLI/CLI.hpp>

#include "reactio/options.hpp"

namespace reactio::command {
namespace {

constexpr const char* overview = R"(Examples:
  reactio make hernquist -n 1e6 -o galaxy.hdf5
  reactio forces galaxy.hdf5 -o forces.hdf5 --check 1000
  mpirun -np 2 reactio run galaxy.hdf5 -o orbit --until 1 --dt 0.05 --softening 0.02

'reactio COMMAND --help' describes a command.)";

void add_parameter(CLI::App& app, const Parameter& parameter, Arguments& arguments) {
  std::string names = parameter.name;
  if (!parameter.positional) {
    names.insert(0, names.size() == 1 ? "-" : "--");
  }
  if (parameter.letter != 0) {
    names.insert(0, {'-', parameter.letter, ','});
  }
  const auto store = [&arguments, name = parameter.name](const std::string& text) {
    arguments.given[name] = text;
  };
  if (parameter.on_by_default) {
    // The plain form is only needed to overrule a file, and stays out of the help.
    app.add_flag_callback("--no-" + parameter.name, [store] { store("false"); }, parameter.help);
    app.add_flag_callback(names, [store] { store("true"); })->group("");
  } else if (parameter.value.empty()) {
    app.add_flag_callback(names, [store] { store("true"); }, parameter.help);
  } else {
    app.add_option_function<std::string>(names, store, parameter.help)->type_name(parameter.value);
  }
}

}  // namespace

Invocation parse_command_line(const std::vector<Command>& commands, int argc, char** argv) {
  Invocation invocation;
  CLI::App app("The mutual gravity of N bodies, on one core or under mpirun.", "reactio");
  app.set_version_flag("--version", "reactio " + std::string(version()));
  app.footer(overview);
  app.require_subcommand(0, 1);
  app.get_formatter()->label("SUBCOMMAND", "COMMAND");
  for (const Command& command : commands) {
    CLI::App* sub = app.add_subcommand(command.name, command.summary)->group("Commands");
    sub->footer("Examples:\n" + command.examples);
    sub->callback([&] { invocation.command = &command; });
    for (const Parameter& parameter : command.parameters) {
      add_parameter(*sub, parameter, invocation.arguments);
    }
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::CallForHelp&) {
    return {.reply = app.help()};
  } catch (const CLI::CallForVersion& version) {
    return {.reply = version.what() + std::string("\n")};
  } catch (const CLI::ParseError& error) {
    throw UsageError(error.what());
  }
  if (invocation.command == nullptr) {
    throw UsageError("missing a command: make, forces, run, info or convert");
  }
  return invocation;
}

}  // namespace reactio::command
