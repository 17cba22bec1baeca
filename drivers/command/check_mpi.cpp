#include "command/check_mpi.hpp"

#include <mpi.h>

#include <array>
#include <cstdio>
#include <cstdlib>

namespace reactio::command {

void check_mpi(const char* call, int code) {
  if (code == MPI_SUCCESS) {
    return;
  }
  int started = 0;
  int ended = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&ended);
  if (started != 0 && ended == 0) {
    std::array<char, MPI_MAX_ERROR_STRING> reason{};
    int length = 0;
    MPI_Error_string(code, reason.data(), &length);
    std::fprintf(stderr, "reactio: error: %s failed: %s\n", call, reason.data());
    MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
  } else {
    std::fprintf(stderr, "reactio: error: %s failed with code %d\n", call, code);
  }
  std::_Exit(EXIT_FAILURE);
}

}  // namespace reactio::command
