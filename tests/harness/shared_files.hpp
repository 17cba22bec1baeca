#pragma once

#include <filesystem>

namespace reactio::testing {

/// The folder `shared` beside the checkout, whose `data/` holds real snapshots. It may be absent:
/// a test that needs it calls GTEST_SKIP then.
std::filesystem::path shared_dir();

}  // namespace reactio::testing
