#include "harness/shared_files.hpp"

namespace reactio::testing {

std::filesystem::path shared_dir() { return REACTIO_SHARED_DIR; }

}  // namespace reactio::testing
