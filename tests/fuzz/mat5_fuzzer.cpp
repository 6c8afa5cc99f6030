#include "tests/fuzz/harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace swarmfac::io;
  fuzz::read_if({mat5_format()}, fuzz::source_of(data, size));
  return 0;
}
