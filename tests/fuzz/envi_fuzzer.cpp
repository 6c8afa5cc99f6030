// The header goes up to the first zero byte, and the values follow it.

#include "io/src/images/envi.hpp"
#include "tests/fuzz/harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace swarmfac::io;
  const std::string bytes(data, data + size);
  const std::size_t end = std::min(bytes.find('\0'), size);
  fuzz::attempt([&] {
    const Source header(Input(bytes.substr(0, end)));
    fuzz::check(read_envi_cube(header.text(), Input(bytes.substr(std::min(end + 1, size)))));
  });
  return 0;
}
