// SciPy's sparse formats. A byte picks the format, and each member is a shape and bytes of values.

#include <array>
#include <span>

#include "io/src/numpy/scipy_sparse.hpp"
#include "tests/fuzz/harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace swarmfac::io;
  std::span rest(data, size);
  const auto take = [&]() -> std::uint8_t {
    const std::uint8_t byte = rest.empty() ? 0 : rest.front();
    rest = rest.subspan(rest.empty() ? 0 : 1);
    return byte;
  };
  Archive archive;
  const char* format = std::array{"coo", "csr", "csc", "bsr", "dia"}[take() % 5];
  archive.entries["format"].strings = [=] { return std::vector<std::string>{format}; };
  for (const char* name :
       {"shape", "data", "indices", "indptr", "offsets", "row", "col", "coords"}) {
    swarmfac::Shape shape(take() % 4);
    if (shape.empty()) continue;
    for (std::size_t& length : shape) length = take() % 6;
    std::vector<double> values(swarmfac::entry_count(shape));
    for (double& value : values) value = take() % 8 - 1;
    archive.entries[name] = entry_of({std::move(values), shape});
  }
  fuzz::attempt([&] { interpret_scipy_sparse(archive); });
  fuzz::read_every_entry(archive);
  return 0;
}
