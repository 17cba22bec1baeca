#include "io/in_folder.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <fstream>
#include <numeric>
#include <sstream>

#include "reactio/error.hpp"

namespace reactio::io {
namespace fs = std::filesystem;
namespace {

template <class T>
bool same_bits(const std::vector<T>& a, const std::vector<T>& b) {
  return std::ranges::equal(std::as_bytes(std::span(a)), std::as_bytes(std::span(b)));
}

}  // namespace

int world_rank() {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return rank;
}

int world_size() {
  int size = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  return size;
}

void InFolder::SetUp() {
  int process = ::getpid();
  MPI_Bcast(&process, 1, MPI_INT, 0, MPI_COMM_WORLD);
  folder_ = fs::temp_directory_path() / ("reactio-io-test-" + std::to_string(process));
  if (world_rank() == 0) {
    fs::remove_all(folder_);
    fs::create_directory(folder_);
  }
  MPI_Barrier(MPI_COMM_WORLD);
}

void InFolder::TearDown() {
  MPI_Barrier(MPI_COMM_WORLD);
  if (world_rank() == 0) {
    fs::remove_all(folder_);
  }
}

fs::path InFolder::put(const std::string& name, const std::string& content) {
  MPI_Barrier(MPI_COMM_WORLD);
  if (world_rank() == 0) {
    fs::create_directories(path(name).parent_path());
    fs::remove(path(name));
    std::ofstream(path(name), std::ios::binary) << content;
  }
  MPI_Barrier(MPI_COMM_WORLD);
  return path(name);
}

std::string InFolder::content_of(const std::string& name) const {
  MPI_Barrier(MPI_COMM_WORLD);
  std::ostringstream content;
  content << std::ifstream(path(name), std::ios::binary).rdbuf();
  MPI_Barrier(MPI_COMM_WORLD);
  return content.str();
}

std::vector<std::string> InFolder::listing() const {
  MPI_Barrier(MPI_COMM_WORLD);
  std::vector<std::string> names;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder_)) {
    names.push_back(entry.path().filename());
  }
  MPI_Barrier(MPI_COMM_WORLD);
  return names;
}

Snapshot InFolder::read_content(const std::string& content, const ReadOptions& options) {
  return read(MPI_COMM_WORLD, put("input", content), options);
}

std::string InFolder::refusal(const std::string& content, const ReadOptions& options) {
  return message_of([&] { read_content(content, options); });
}

std::string message_of(const std::function<void()>& call) {
  try {
    call();
  } catch (const Error& error) {
    return error.what();
  }
  return "no error";
}

void expect_bodies(const Snapshot& mine, const Snapshot& all) {
  std::uint64_t count = mine.size();
  std::uint64_t end = 0;
  MPI_Scan(&count, &end, 1, MPI_UINT64_T, MPI_SUM, MPI_COMM_WORLD);
  MPI_Allreduce(MPI_IN_PLACE, &count, 1, MPI_UINT64_T, MPI_SUM, MPI_COMM_WORLD);
  ASSERT_EQ(count, all.size());
  EXPECT_EQ(mine.origin.bodies, all.size());
  EXPECT_EQ(mine.first, end - mine.size());

  std::vector<std::uint64_t> indices(mine.size());
  std::iota(indices.begin(), indices.end(), end - mine.size());
  const Snapshot expected = fixtures::select(all, indices);
  EXPECT_TRUE(same_bits(mine.position, expected.position));
  EXPECT_TRUE(same_bits(mine.velocity, expected.velocity));
  EXPECT_TRUE(same_bits(mine.mass, expected.mass));
  EXPECT_TRUE(mine.id == expected.id);
  EXPECT_TRUE(mine.type == expected.type);
  EXPECT_TRUE(!mine.softening || same_bits(*mine.softening, expected.softening.value()));
  EXPECT_TRUE(!mine.acceleration || same_bits(*mine.acceleration, expected.acceleration.value()));
  EXPECT_TRUE(!mine.potential || same_bits(*mine.potential, expected.potential.value()));
  EXPECT_TRUE(mine.extra.empty() || mine.extra == expected.extra);
}

Snapshot numbered(Snapshot bodies) {
  std::iota(bodies.id.begin(), bodies.id.end(), 1);
  std::ranges::fill(bodies.type, 1);
  return bodies;
}

}  // namespace reactio::io
