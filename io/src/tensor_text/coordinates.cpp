#include "io/src/tensor_text/coordinates.hpp"

#include <algorithm>
#include <cmath>

#include "io/src/bytes/words.hpp"
#include "io/src/fail.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::io {
namespace {

/// The extreme indices, which decide between counting from 0 and from 1.
struct Extremes {
  explicit Extremes(std::size_t order) : largest(order), largest_line(order) {}

  void note(std::size_t mode, std::size_t index, std::size_t line) {
    if (index == 0 && zero_line == 0) zero_line = line;
    if (index <= largest[mode]) return;
    largest[mode] = index;
    largest_line[mode] = line;
  }

  std::size_t zero_line = 0;  ///< the first line with an index of 0, if any
  Shape largest;
  Shape largest_line;
};

void reserve(SparseTensor& tensor, std::string_view text, std::size_t order) {
  const auto line_count = static_cast<std::size_t>(std::count(text.begin(), text.end(), '\n')) + 1;
  const std::size_t most = std::min(line_count, text.size() / (2 * order) + 1);
  require_memory(static_cast<double>(text.size() + most * (order + 1) * sizeof(double)),
                 "the sparse tensor");
  tensor.indices.reserve(most * order);
  tensor.values.reserve(most);
}

void check_range(const Extremes& seen, const Shape& limits, std::size_t base, bool inferred) {
  if (base == 1 && seen.zero_line != 0) {
    fail("line {}: the index 0 is out of range, since indices start at 1", seen.zero_line);
  }
  for (std::size_t mode = 0; mode < limits.size(); ++mode) {
    if (seen.largest[mode] < limits[mode] + base) continue;
    fail("line {}: the index {} is out of range for mode {}, which runs from {} to {}{}",
         seen.largest_line[mode], seen.largest[mode], mode, base, limits[mode] + base - 1,
         inferred && base == 0 ? fmt::format(" since line {} has an index of 0", seen.zero_line)
                               : "");
  }
}

}  // namespace

SparseTensor read_coordinates(Lines& lines, const Shape& shape, std::optional<int> index_base,
                              Absent absent, std::vector<std::string>& warnings) {
  const bool declared = !shape.empty();
  std::size_t order = shape.size();
  if (Lines first = lines; !declared) {
    order = first.next() ? first.words().size() - 1 : 0;
    if (order < 2 || order > kMaxOrder) {
      fail("line {}: expected 2 to {} indices and a value, and found {} fields", first.number(),
           kMaxOrder, first.words().size());
    }
  }
  SparseTensor tensor{shape, {}, {}};
  reserve(tensor, lines.rest(), order);
  Extremes seen(order);
  while (lines.next()) {
    if (lines.words().size() != order + 1) {
      fail("line {}: expected {} indices and a value, and found {} fields", lines.number(), order,
           lines.words().size());
    }
    for (std::size_t mode = 0; mode < order; ++mode) {
      const std::size_t index = lines.count(mode, "index");
      seen.note(mode, index, lines.number());
      tensor.indices.push_back(static_cast<std::int64_t>(index));
    }
    if (std::isnan(tensor.values.emplace_back(lines.value(order))) && absent == Absent::zero) {
      fail("line {}: a sparse tensor cannot have a missing value unless --absent missing is given",
           lines.number());
    }
  }

  const auto base = static_cast<std::size_t>(index_base.value_or(seen.zero_line != 0 ? 0 : 1));
  check_range(seen, declared ? shape : Shape(order, kMaxDimension), base, !index_base);
  if (!index_base && !declared && base == 0) {
    warnings.push_back(
        fmt::format("line {} has an index of 0, so indices count from 0", seen.zero_line));
  }
  if (!index_base && declared && base == 1 && !tensor.values.empty() &&
      std::equal(shape.begin(), shape.end(), seen.largest.begin(), std::not_equal_to())) {
    warnings.emplace_back(
        "the indices could count from 0 or 1, and are read from 1; for GenTen's, give --index-base "
        "0");
  }
  for (std::int64_t& index : tensor.indices) index -= static_cast<std::int64_t>(base);
  for (std::size_t mode = 0; !declared && mode < order; ++mode) {
    tensor.shape.push_back(seen.largest[mode] + 1 - base);
  }
  return tensor;
}

}  // namespace swarmfac::io
