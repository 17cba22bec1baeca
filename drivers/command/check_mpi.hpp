#pragma once

namespace reactio::command {

/// Unless `code` is MPI_SUCCESS, names the call on standard error and aborts the job. An exception
/// would leave the other ranks waiting, and after a failed call there is no way to tell them.
void check_mpi(const char* call, int code);

}  // namespace reactio::command
