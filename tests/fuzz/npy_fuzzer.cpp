#include "tests/fuzz/harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace swarmfac::io;
  const Source source = fuzz::source_of(data, size);
  fuzz::attempt([&] {
    if (fuzz::is_read_by(npy_format(), source)) fuzz::read_every_entry(source);
  });
  return 0;
}
