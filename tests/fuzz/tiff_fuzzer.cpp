// How strips and tiles are put in their places.

#include "tests/fuzz/harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace swarmfac::io;
  fuzz::read_if({tiff_format()}, fuzz::source_of(data, size));
  return 0;
}
