// The XML parts of a workbook: the input is read as its strings, its styles and a sheet.

#include "io/src/workbooks/sheet.hpp"
#include "tests/fuzz/harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace swarmfac::io;
  const Input input(std::string(data, data + size));
  const auto xml = [&] { return plain_stream(input, 0, size); };
  fuzz::attempt([&] {
    const SheetContext context{read_shared_strings(*xml()), read_date_styles(*xml()),
                               size % 2 == 0};
    fuzz::read_if({grid_format(), long_table_format()}, Source(Input(sheet_text(*xml(), context))));
  });
  return 0;
}
