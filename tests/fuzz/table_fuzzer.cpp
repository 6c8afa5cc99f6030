// Decoding, and long-form CSV and TSV. The input's length picks the options.

#include "io/src/encoding.hpp"
#include "tests/fuzz/harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace swarmfac::io;
  fuzz::attempt([&] {
    Text text;
    text.utf8 = decode_text(fuzz::bytes_of(data, size), text.warnings);
    ReadOptions options;
    options.absent = size % 2 == 0 ? Absent::missing : Absent::zero;
    options.decimal = static_cast<DecimalMark>(size % 3);
    if (size % 5 == 0) options.variable = "v";
    if (size % 7 == 0) options.mode_columns = {"1", "a"};
    fuzz::read_all(text, options);
  });
  return 0;
}
