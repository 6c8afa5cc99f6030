// Decoding, and long-form CSV and TSV. The input's length picks the options.

#include "tests/fuzz/harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace swarmfac::io;
  fuzz::attempt([&] {
    const Source source = fuzz::source_of(data, size);
    ReadOptions options;
    options.absent = size % 2 == 0 ? Absent::missing : Absent::zero;
    options.decimal = static_cast<DecimalMark>(size % 3);
    if (size % 5 == 0) options.variable = "v";
    if (size % 7 == 0) options.mode_columns = {"1", "a"};
    if (source.is_text() && fuzz::is_read_by(delimited_format(), source, options))
      fuzz::read_all(source, options);
  });
  return 0;
}
