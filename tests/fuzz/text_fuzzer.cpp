// Decoding, and Tensor Toolbox, GenTen and FROSTT text.

#include "tests/fuzz/harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace swarmfac::io;
  ReadOptions options;
  if (size % 4 < 2) options.index_base = static_cast<int>(size % 4);
  if (size % 3 == 0) options.matrix_order = swarmfac::Layout::fortran;
  if (size % 5 == 0) options.sparse_absent = Absent::missing;
  fuzz::read_if({ktensor_format(), toolbox_format(), frostt_format()}, fuzz::source_of(data, size),
                options);
  return 0;
}
