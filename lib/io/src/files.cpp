#include "reactio/io/files.hpp"

#include <csignal>
#include <cstdio>
#include <new>
#include <string>

#include "communication.hpp"
#include "failure.hpp"
#include "output_file.hpp"
#include "partial_file.hpp"

namespace reactio::io {
namespace {

bool is_stream(const std::filesystem::path& path) {
  std::error_code error;
  return path == "/dev/stdout" || path == "/dev/stderr" || std::filesystem::is_other(path, error);
}

void append_to_stream(const std::filesystem::path& path, std::string_view content) {
  std::FILE* stream = std::fopen(path.c_str(), "a");
  if (stream == nullptr) {
    fail(path, "cannot write: {}", system_message());
  }
  const bool written = std::fwrite(content.data(), 1, content.size(), stream) == content.size();
  if (std::fclose(stream) != 0 || !written) {
    fail(path, "cannot write: {}", system_message());
  }
}

void clean_up_and_end(int signal) {
  remove_partial_file();
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

}  // namespace

void collectively(MPI_Comm comm, const std::function<void()>& work) {
  ErrorKind kind = ErrorKind::internal;
  std::string message;
  int first_to_fail = rank_of(comm);
  try {
    work();
    first_to_fail = size_of(comm);
  } catch (const Error& error) {
    kind = error.kind();
    message = error.what();
  } catch (const std::bad_alloc&) {
    kind = ErrorKind::out_of_memory;
    message = fmt::format("rank {} ran out of memory", first_to_fail);
  } catch (const std::system_error& error) {
    kind = ErrorKind::bad_input;
    message = error.what();
  } catch (const std::exception& error) {
    message = error.what();
  }
  reduce_all(comm, &first_to_fail, 1, MPI_INT, MPI_MIN);
  if (first_to_fail < size_of(comm)) {
    broadcast_bytes(comm, &kind, sizeof kind, first_to_fail);
    broadcast(comm, message, first_to_fail);
    throw Error(kind, message);
  }
}

void on_root(MPI_Comm comm, const std::function<void()>& work) {
  collectively(comm, [&] {
    if (rank_of(comm) == 0) {
      work();
    }
  });
}

void check_output(MPI_Comm comm, const std::filesystem::path& path, bool overwrite) {
  on_root(comm, [&] {
    if (!is_stream(path)) {
      check_target(path, overwrite);
    }
  });
}

void write_atomically(const std::filesystem::path& path, std::string_view content, bool overwrite) {
  if (is_stream(path)) {
    append_to_stream(path, content);
    return;
  }
  PartialFile partial(path, overwrite);
  OutputFile file({path, partial.path()});
  file.write(0, content);
  file.close();
  partial.commit();
}

void remove_partial_files_on_signals() {
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction current = {};
    if (::sigaction(signal, nullptr, &current) == 0 && current.sa_handler == SIG_DFL) {
      std::signal(signal, clean_up_and_end);
    }
  }
}

}  // namespace reactio::io
