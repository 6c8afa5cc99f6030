#include "core/src/data/runs/runs.hpp"

#include <algorithm>
#include <utility>

#include "core/src/data/dense/axis.hpp"

namespace swarmfac::detail {

Runs::Runs(const std::int8_t* is_empty, const DenseView& slice, std::vector<std::size_t> shared,
           std::size_t along)
    : shared_modes(std::move(shared)),
      mode(along),
      rows(slice.shape[along]),
      lines(entry_count(slice.shape) / rows) {
  for (std::size_t other = 0; other < slice.shape.size(); ++other) {
    if (std::ranges::count(shared_modes, other) == 0 && other != along) line_modes.push_back(other);
  }
  const std::size_t stride = slice.strides()[along];
  std::uint32_t line = 0;
  for (const std::size_t offset : offsets_along(slice, line_modes)) {
    for (std::uint32_t row = 0; row < rows; ++row) {
      const std::uint32_t begin = row;
      while (row < rows && is_empty[offset + row * stride] == 0) ++row;
      if (row > begin) list.push_back({line, begin, row});
    }
    ++line;
  }
}

}  // namespace swarmfac::detail
