// Replaces the global allocator, to count the solver's memory and to make it run out.
#include <gtest/gtest.h>

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <new>

#include "solver/spread.hpp"

namespace {

/// Smaller blocks come from memory that the process already has, and are never made to fail.
constexpr std::size_t large_block = 4096;

std::atomic<std::int64_t> large_blocks_until_failure{-1};
std::atomic<std::int64_t> live_bytes{0};
std::atomic<std::int64_t> peak_bytes{0};

struct Header {
  void* block;
  std::int64_t bytes;
};

void* allocate(std::size_t bytes, std::size_t alignment) {
  if (bytes >= large_block && large_blocks_until_failure-- == 0) {
    throw std::bad_alloc();
  }
  alignment = std::max(alignment, sizeof(Header));
  auto* block =
      static_cast<std::byte*>(std::aligned_alloc(alignment, (bytes / alignment + 2) * alignment));
  if (block == nullptr) {
    throw std::bad_alloc();
  }
  auto* header = reinterpret_cast<Header*>(block + alignment) - 1;
  *header = {block, static_cast<std::int64_t>(bytes)};
  const std::int64_t live = live_bytes += header->bytes;
  for (std::int64_t peak = peak_bytes; peak < live;) {
    peak_bytes.compare_exchange_weak(peak, live);
  }
  return block + alignment;
}

[[gnu::noinline]] void release(void* memory) {
  if (memory != nullptr) {
    const Header* header = static_cast<Header*>(memory) - 1;
    live_bytes -= header->bytes;
    std::free(header->block);
  }
}

}  // namespace

// The standard library's array and nothrow forms call these.
void* operator new(std::size_t bytes) { return allocate(bytes, alignof(std::max_align_t)); }
void* operator new(std::size_t bytes, std::align_val_t alignment) {
  return allocate(bytes, static_cast<std::size_t>(alignment));
}
void operator delete(void* memory) noexcept { release(memory); }
void operator delete(void* memory, std::size_t) noexcept { release(memory); }
void operator delete(void* memory, std::align_val_t) noexcept { release(memory); }
void operator delete(void* memory, std::size_t, std::align_val_t) noexcept { release(memory); }

namespace reactio::test {
namespace {

/// Collective. Runs `call` on fresh solvers while the last rank's first, second, ... large
/// allocation fails, until the call needs no more than it is allowed.
void expect_to_survive(const std::function<void(Solver&, std::vector<Field>&)>& call,
                       std::size_t count) {
  const Options options{.tolerance = 1e-2, .threads = 2};
  std::vector<Field> expected = blank_fields(count);
  Solver untroubled(MPI_COMM_WORLD, options);
  call(untroubled, expected);

  int failures = 0;
  for (std::int64_t allowed = 0;; allowed += 1 + allowed / 16) {
    SCOPED_TRACE(::testing::Message() << "after " << allowed << " large allocations");
    Solver solver(MPI_COMM_WORLD, options);
    std::vector<Field> fields = blank_fields(count);
    bool threw = false;
    large_blocks_until_failure = rank_in() == size_of() - 1 ? allowed : -1;
    try {
      call(solver, fields);
    } catch (const Error& error) {
      threw = true;
      EXPECT_EQ(error.kind(), ErrorKind::out_of_memory) << error.what();
    }
    const bool has_spare = large_blocks_until_failure.exchange(-1) >= 0;
    std::array<int, 2> ranks_that{threw, has_spare};
    MPI_Allreduce(MPI_IN_PLACE, ranks_that.data(), 2, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    ASSERT_EQ(ranks_that[0], threw ? size_of() : 0);
    if (threw) {
      ++failures;
      EXPECT_TRUE(same_bits(fields, blank_fields(count)));
      call(solver, fields);
    }
    EXPECT_TRUE(same_bits(fields, expected));
    if (ranks_that[1] > 0) {
      break;
    }
  }
  EXPECT_GT(failures, 3);
}

TEST(FailedAllocation, InComputeIsAnErrorOnEveryRank) {
  const Share share(make_system("plummer", 10000), Split::blocks);
  expect_to_survive(
      [&](Solver& solver, auto& fields) { solver.compute(share.bodies(), view_of(fields)); },
      share.indices().size());
}

TEST(FailedAllocation, InAQueryIsAnErrorOnEveryRank) {
  const Share sources(make_system("plummer", 6000), Split::blocks);
  const System probes = make_system("cube", 500, rank_in());
  expect_to_survive(
      [&](Solver& solver, auto& fields) {
        solver.set_sources(sources.bodies());
        solver.field_at({probes.size(), probes.position}, view_of(fields));
      },
      probes.size());
}

TEST(Memory, DoesNotGrowWithCallsAndIsAllReturned) {
  const System mine = make_system("hernquist", 20000, rank_in());
  std::vector<Field> fields(mine.size());
  const std::int64_t before = live_bytes;
  std::array<std::int64_t, 2> peaks{};
  {
    Solver solver(MPI_COMM_WORLD, {.tolerance = 1e-2, .threads = 1});
    for (std::int64_t& peak : peaks) {
      peak_bytes = before;
      for (int call = 0; call < 4; ++call) {
        solver.compute(view_of(mine), view_of(fields));
      }
      peak = peak_bytes - before;
    }
  }
  EXPECT_LT(live_bytes - before, static_cast<std::int64_t>(large_block));
  EXPECT_LE(peaks[1], peaks[0] + peaks[0] / 20);
}

TEST(Memory, IsReportedTruly) {
  const System mine = make_system("hernquist", 50000, rank_in());
  std::vector<Field> fields(mine.size());
  const std::int64_t before = live_bytes;
  peak_bytes = before;
  Solver solver(MPI_COMM_WORLD, {.threads = 1});
  const Report report = solver.compute(view_of(mine), view_of(fields));
  auto most = static_cast<double>(peak_bytes - before);
  MPI_Allreduce(MPI_IN_PLACE, &most, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  EXPECT_NEAR(static_cast<double>(report.peak_bytes), most, 0.2 * most);
}

}  // namespace
}  // namespace reactio::test
