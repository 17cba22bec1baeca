// GCC's OpenMP keeps its threads between parallel regions. A forked child inherits the list but
// not the threads, and would wait for them for ever, whether we or the host had started them.
#pragma once

#include <cstddef>
#include <functional>

namespace reactio::detail {

/// Whether this process was forked from another, and has run no new program since.
bool is_forked_child();

/// A parallel region without OpenMP: runs work(thread) on up to `threads` threads, of which the
/// caller's is number 0. The work must not throw.
void run_on_new_threads(std::size_t threads, const std::function<void(std::size_t)>& work);

}  // namespace reactio::detail
