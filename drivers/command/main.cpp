#include <mpi.h>

#include <algorithm>
#include <cstdio>
#include <exception>
#include <new>

#include "command/check_mpi.hpp"
#include "command/command_line.hpp"
#include "command/launch.hpp"
#include "reactio/error.hpp"
#include "reactio/io/files.hpp"

namespace reactio::command {
namespace {

/// A launcher can give each rank its own command line, and ranks that disagree would deadlock.
void require_agreement(const Session& session, const Invocation& invocation) {
  const auto compare = [&](const std::string& what, const std::string& mine) {
    const std::string roots = session.broadcast(mine);
    io::collectively(session.comm(), [&] {
      if (mine != roots) {
        throw Error(ErrorKind::bad_option, what + " differs between ranks");
      }
    });
  };
  compare("the command", invocation.command != nullptr ? invocation.command->name : "");
  if (invocation.command == nullptr) {
    return;
  }
  for (const Parameter& parameter : invocation.command->parameters) {
    const auto text = invocation.arguments.text(parameter.name);
    if (parameter.name != "threads") {
      compare("option '" + parameter.name + "'", text ? "=" + *text : "");
    }
  }
}

void execute(Session& session, const LaunchedProcesses& launched, int argc, char** argv) {
  const std::vector commands{make_command(), forces_command(), run_command(), info_command(),
                             convert_command()};
  Invocation invocation;
  int threads = 0;  // May differ by rank.
  try {
    io::collectively(session.comm(), [&] {
      invocation = parse_command_line(commands, argc, argv);
      threads = static_cast<int>(invocation.arguments.whole("threads", 0, INT32_MAX).value_or(0));
    });
  } catch (const Error& error) {
    throw UsageError(error.what());
  }
  require_agreement(session, invocation);
  if (invocation.command == nullptr) {
    session.print(invocation.reply);
    return;
  }
  require_one_job(session, launched);
  if (std::ranges::count(invocation.command->parameters, "threads", &Parameter::name) > 0) {
    require_thread_support(session, threads);
  }
  io::remove_partial_files_on_signals();
  invocation.command->execute(session, invocation.arguments);
}

int exit_status(Session& session, const LaunchedProcesses& launched, int argc, char** argv) {
  const auto complain = [](bool speaks, const char* message, const char* hint = "") {
    if (speaks) {
      std::fprintf(stderr, "reactio: error: %s%s\n", message, hint);
    }
  };
  try {
    execute(session, launched, argc, argv);
    return 0;
  } catch (const UsageError& error) {
    complain(session.rank() == 0, error.what(), " (see --help)");
    return 2;
  } catch (const Error& error) {
    complain(session.rank() == 0, error.what());
    return 1;
  } catch (const std::bad_alloc&) {
    complain(true, "out of memory");
  } catch (const std::exception& error) {
    complain(true, error.what());
  }
  // The other ranks have not heard of these last two, and would wait for ever.
  if (session.ranks() > 1) {
    MPI_Abort(session.comm(), 1);
  }
  return 1;
}

}  // namespace
}  // namespace reactio::command

int main(int argc, char** argv) {
  using reactio::command::check_mpi;
  const auto launched = reactio::command::launched_processes();
  if (reactio::command::can_skip_mpi(argc, argv)) {
    reactio::command::Session alone(MPI_COMM_NULL);
    return reactio::command::exit_status(alone, launched, argc, argv);
  }
  int provided = 0;
  check_mpi("MPI_Init_thread", MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided));
  reactio::command::Session session(MPI_COMM_WORLD);
  const int status = reactio::command::exit_status(session, launched, argc, argv);
  // A launcher ends all ranks when one fails, so none may leave before rank 0 has said why.
  check_mpi("MPI_Barrier", MPI_Barrier(MPI_COMM_WORLD));
  check_mpi("MPI_Finalize", MPI_Finalize());
  return status;
}
