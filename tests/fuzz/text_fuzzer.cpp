// Decoding, and Tensor Toolbox, GenTen and FROSTT text.

#include "tests/fuzz/harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace swarmfac::io;
  fuzz::attempt([&] {
    const Source source = fuzz::source_of(data, size);
    ReadOptions options;
    if (size % 4 < 2) options.index_base = static_cast<int>(size % 4);
    if (size % 3 == 0) options.matrix_order = swarmfac::Layout::fortran;
    if (source.is_text() && !fuzz::is_read_by(delimited_format(), source, options))
      fuzz::read_all(source, options);
  });
  return 0;
}
