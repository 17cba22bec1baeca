// Runs the fuzzer's harness without libFuzzer, on seeded mutations of a file of each kind.
// Given a folder, writes those files to it instead, as a first corpus for libFuzzer.
#include <fstream>
#include <random>

#include "io/fixtures.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size);

namespace {

std::string mutated(std::string bytes, std::mt19937& engine) {
  constexpr std::string_view telling = "\n\r\t ,;\"#.-+eD019\xff\x80\x01";
  for (auto edits = 1 + engine() % 3; edits > 0 && !bytes.empty(); --edits) {
    const std::size_t at = engine() % bytes.size();
    switch (engine() % 4) {
      case 0:
        bytes[at] = static_cast<char>(engine());
        break;
      case 1:
        bytes[at] = telling[engine() % telling.size()];
        break;
      case 2:
        bytes.insert(at, 1, telling[engine() % telling.size()]);
        break;
      default:
        bytes.erase(at, std::size_t{1} << (engine() % 10));
    }
  }
  return bytes;
}

}  // namespace

int main(int argc, char** argv) {
  std::mt19937 engine(1);
  int number = 0;
  for (const std::string& seed : reactio::io::fixtures::one_of_each()) {
    if (argc > 1) {
      const std::filesystem::path folder = argv[1];
      std::filesystem::create_directories(folder);
      std::ofstream(folder / std::to_string(number++), std::ios::binary) << seed;
      continue;
    }
    for (int i = 0; i < 500; ++i) {
      const std::string bytes = mutated(seed, engine);
      LLVMFuzzerTestOneInput(reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size());
    }
  }
}
