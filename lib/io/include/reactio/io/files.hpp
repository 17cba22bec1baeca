// Writing files so that a failure loses nothing, and failing on all ranks together.
#pragma once

#include <mpi.h>

#include <filesystem>
#include <functional>
#include <string_view>

namespace reactio::io {

/// Collective. Runs `work`, which must not communicate. If it throws on any rank, every rank
/// throws a reactio::Error with the message of the lowest such rank.
void collectively(MPI_Comm comm, const std::function<void()>& work);

/// Collective. As `collectively`, but only rank 0 runs `work`.
void on_root(MPI_Comm comm, const std::function<void()>& work);

/// Collective. Throws unless `path` can be written: its folder must exist and be writable, and an
/// existing file needs `overwrite`. Call it before long work; writing checks again.
void check_output(MPI_Comm comm, const std::filesystem::path& path, bool overwrite);

/// Local. Gives `path` this content, flushed to disk, or throws and leaves it as it was.
/// A device or pipe, such as /dev/stdout, is written to directly.
void write_atomically(const std::filesystem::path& path, std::string_view content, bool overwrite);

/// Local. A file is written as ".NAME.RANDOM.partial" and then renamed. After this call, SIGINT,
/// SIGTERM and SIGHUP remove that before they end the process, unless they already have a handler.
/// What a harder kill leaves behind is removed by the next write to the same name.
void remove_partial_files_on_signals();

}  // namespace reactio::io
