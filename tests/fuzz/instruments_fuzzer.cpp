// The exports of fluorometers, and the cutting of their scatter.

#include "tests/fuzz/harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace swarmfac::io;
  ReadOptions options;
  if (size % 2 == 0) options.cut_scatter = {{15, 20}};
  fuzz::read_if({aqualog_format(), cary_format(), fluoromax_format(), hitachi_format()},
                fuzz::source_of(data, size), options);
  return 0;
}
