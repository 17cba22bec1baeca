#include "support/fork.hpp"

#include <pthread.h>

#include <fstream>
#include <sstream>
#include <string>
#include <thread>
#include <vector>

namespace reactio::detail {
namespace {

/// Linux knows even of a fork that came before this library was loaded: see proc(5).
bool kernel_says_forked() {
  constexpr unsigned forked_without_exec = 0x40;  // PF_FORKNOEXEC
  std::string status;
  std::getline(std::ifstream("/proc/self/stat"), status, '\0');
  std::istringstream after_name(status.substr(status.rfind(')') + 1));
  std::string skipped;
  for (int field = 3; field < 9; ++field) {
    after_name >> skipped;
  }
  unsigned flags = 0;
  after_name >> flags;
  return (flags & forked_without_exec) != 0;
}

bool watch_for_forks();
bool forked = watch_for_forks();

bool watch_for_forks() {
  pthread_atfork(nullptr, nullptr, [] { forked = true; });
  return kernel_says_forked();
}

}  // namespace

bool is_forked_child() { return forked; }

void run_on_new_threads(std::size_t threads, const std::function<void(std::size_t)>& work) {
  std::vector<std::thread> others;
  try {
    for (std::size_t thread = 1; thread < threads; ++thread) {
      others.emplace_back(std::cref(work), thread);
    }
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): fewer threads will do.
  }
  work(0);
  for (std::thread& other : others) {
    other.join();
  }
}

}  // namespace reactio::detail
