#include <fmt/core.h>

#include "command/commands.hpp"
#include "command/files.hpp"
#include "command/model.hpp"

namespace reactio::command {
namespace {

void make(Session& session, const Arguments& arguments) {
  const ModelSettings settings(arguments);
  const auto output = checked_output(session, arguments);
  io::write(session.comm(), output, make_model(session, settings),
            {.overwrite = arguments.flag("overwrite")});
  session.print(fmt::format("wrote {}: {}, {} bodies, seed {}\n", output.string(),
                            *arguments.keyword("model"), settings.model.bodies,
                            settings.model.seed));
}

}  // namespace

Command make_command() {
  const Parameters own{
      {.name = "model",
       .value = "MODEL",
       .help = "plummer, hernquist, group, cube or collision",
       .positional = true},
      {"bodies", "N", "How many bodies", 'n'},
      {"seed", "S", "A seed gives the same bodies on any number of ranks [1]"},
      {"box", "L", "Centre the model in a box from 0 to L, as SWIFT needs [no box]"}};
  return {"make", "Write a model galaxy, in units with G = 1", own + output_parameters(),
          "  reactio make plummer -n 1e5 -o plummer.hdf5\n"
          "  reactio make collision -n 2e5 --seed 7 -o pair.hdf5",
          make};
}

}  // namespace reactio::command
