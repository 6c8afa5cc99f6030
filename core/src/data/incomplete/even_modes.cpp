#include "core/src/data/incomplete/even_modes.hpp"

#include <algorithm>
#include <utility>

#include "core/src/data/dense/axis.hpp"

namespace swarmfac::detail {
namespace {

bool has_equal_rows(const std::vector<std::int8_t>& marks, const Axis& axis) {
  for (std::size_t slab = 0; slab < axis.before; ++slab) {
    const std::int8_t* const first = marks.data() + axis.offset(slab, 0);
    if (!std::equal(first + axis.after, first + axis.rows * axis.after, first)) return false;
  }
  return true;
}

}  // namespace

std::vector<std::size_t> modes_with_equal_rows(const std::vector<std::int8_t>& marks,
                                               const DenseView& like) {
  std::vector<std::size_t> modes;
  for (std::size_t mode = 0; mode < like.shape.size(); ++mode) {
    if (has_equal_rows(marks, Axis(like, mode))) modes.push_back(mode);
  }
  return modes;
}

Shape with_short_modes(Shape shape, std::span<const std::size_t> modes, std::size_t rank) {
  const Shape core = compressed_shape(shape, rank);
  for (const std::size_t mode : modes) shape[mode] = core[mode];
  return shape;
}

void shorten_even_modes(FilledTucker& filled, std::size_t filled_mode, std::size_t rank,
                        const Crew& crew) {
  const DenseView core = filled.tucker.core.view;
  DenseView slice = core;
  slice.shape[filled_mode] = 1;
  Shape shape = with_short_modes(core.shape, modes_with_equal_rows(filled.is_empty, slice), rank);
  shape[filled_mode] = core.shape[filled_mode];
  if (shape == core.shape) return;
  Tucker shorter = compress(DenseData(core, 1), shape, crew);
  shorter.bases[filled_mode] = std::move(filled.tucker.bases[filled_mode]);
  filled.tucker = std::move(shorter);
}

std::vector<std::int8_t> first_rows_of(std::vector<std::int8_t> marks, DenseView like,
                                       const Shape& rows) {
  for (std::size_t mode = 0; mode < rows.size(); ++mode) {
    const Axis axis(like, mode);
    if (rows[mode] == axis.rows) continue;
    const std::size_t length = rows[mode] * axis.after;
    for (std::size_t slab = 1; slab < axis.before; ++slab)
      std::copy_n(marks.data() + axis.offset(slab, 0), length, marks.data() + slab * length);
    marks.resize(axis.before * length);
    like.shape[mode] = rows[mode];
  }
  return marks;
}

}  // namespace swarmfac::detail
