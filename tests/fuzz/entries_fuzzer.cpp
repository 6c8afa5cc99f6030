// Lists of entries, as predict reads them. The input's length picks the order.

#include "io/src/entries/reader.hpp"
#include "tests/fuzz/harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace swarmfac::io;
  const Source source = fuzz::source_of(data, size);
  fuzz::attempt([&] {
    if (source.is_text()) entries_from(source, 2 + size % 3);
  });
  return 0;
}
