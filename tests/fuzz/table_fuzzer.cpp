// Decoding, long tables and grids. The input's length picks the options.

#include "tests/fuzz/harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace swarmfac::io;
  ReadOptions options;
  options.absent = size % 2 == 0 ? Absent::missing : Absent::zero;
  options.decimal = static_cast<DecimalMark>(size % 3);
  if (size % 5 == 0) options.variable = "v";
  if (size % 7 == 0) options.mode_columns = {"1", "a"};
  if (size % 11 < 5) options.grid_labels = static_cast<GridLabels>(size % 11);
  fuzz::read_if({grid_format(), long_table_format()}, fuzz::source_of(data, size), options);
  return 0;
}
