#pragma once

#include <gmock/gmock.h>

#include <functional>

#include "io/fixtures.hpp"

namespace reactio::io {

/// Gives each test an empty folder that all ranks share. Every method is collective.
class InFolder : public ::testing::Test {
 protected:
  void SetUp() override;
  void TearDown() override;

  [[nodiscard]] std::filesystem::path path(const std::string& name) const { return folder_ / name; }

  std::filesystem::path put(const std::string& name, const std::string& content);
  [[nodiscard]] std::string content_of(const std::string& name) const;
  [[nodiscard]] std::vector<std::string> listing() const;

  /// Of a file with this content.
  Snapshot read_content(const std::string& content, const ReadOptions& options = {});
  std::string refusal(const std::string& content, const ReadOptions& options = {});

 private:
  std::filesystem::path folder_;
};

int world_rank();
int world_size();

/// The message of the Error that `call` throws, or "no error".
std::string message_of(const std::function<void()>& call);

/// Collective. Expects the ranks to hold consecutive runs of `all`, to the bit: its positions,
/// velocities, masses, ids and types, and whichever other arrays they have.
void expect_bodies(const Snapshot& mine, const Snapshot& all);

/// With the ids and types that a file without them gives.
Snapshot numbered(Snapshot bodies);

}  // namespace reactio::io
