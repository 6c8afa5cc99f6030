#include <fmt/format.h>
#include <fmt/ranges.h>

#include "io/src/arrays/dense.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "io/src/tensor/placement.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::io {

void attach_mask(TensorFile& data, const TensorFile& mask, bool invert) {
  if (const auto* sparse = std::get_if<SparseTensor>(&data.tensor)) {
    if (!sparse->absent_is_missing) fail("a mask needs dense data, and the tensor is sparse");
    data.tensor = to_dense(sparse->view());
  }
  auto& dense = std::get<DenseTensor>(data.tensor);
  const std::size_t count = entry_count(dense.view.shape);
  require_memory(static_cast<double>(count * (size_of(dense.view.type) + 1)), "the masked tensor");
  const Placement placement = place_overlay(mask, "mask", data, dense.view);
  const Shape repeats = placement.repeats(dense.view);
  std::vector<std::uint8_t> observed(count, invert ? 1 : 0);
  for_each_value(mask.view(), [&](const Shape& index, double value) {
    if (value == 0) return;
    if (value != 1) {
      fail("a mask holds only 0 and 1, and its entry ({}) is {}", fmt::join(index, ", "), value);
    }
    const std::size_t offset = placement.offset_of(index);
    for (const std::size_t repeat : repeats) observed[offset + repeat] = invert ? 0 : 1;
  });
  hide_entries(dense, std::move(observed));
}

void attach_mask(TensorFile& data, const std::filesystem::path& path, const MaskOptions& options) {
  ReadOptions reading;
  reading.variable = options.variable;
  reading.absent = Absent::zero;
  const TensorFile mask = read_overlay(path, reading, "mask-");
  within(printable(path.string()), [&] { attach_mask(data, mask, options.invert); });
}

}  // namespace swarmfac::io
