#include "tests/fuzz/harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace swarmfac::io;
  fuzz::attempt([&] { fuzz::read_every_entry(open_mat5(Input(fuzz::bytes_of(data, size)))); });
  return 0;
}
