// Decoding, and Tensor Toolbox, GenTen and FROSTT text.

#include "io/src/encoding.hpp"
#include "tests/fuzz/harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace swarmfac::io;
  fuzz::attempt([&] {
    Text text;
    text.utf8 = decode_text(fuzz::bytes_of(data, size), text.warnings);
    text.format = text_format_of(text.utf8);
    if (text.format == TextFormat::table) return;
    ReadOptions options;
    if (size % 4 < 2) options.index_base = static_cast<int>(size % 4);
    if (size % 3 == 0) options.matrix_order = swarmfac::Layout::fortran;
    fuzz::read_all(text, options);
  });
  return 0;
}
