// The check of a classic header, which comes before libnetcdf sees the file.

#include "io/src/netcdf/classic_header.hpp"
#include "tests/fuzz/harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace swarmfac::io;
  fuzz::attempt([&] { check_classic_header(Input(std::string(data, data + size))); });
  return 0;
}
