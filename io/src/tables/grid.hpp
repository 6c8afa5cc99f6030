#pragma once

#include "io/src/tables/grid_layout.hpp"
#include "swarmfac/io/tensor_file.hpp"

namespace swarmfac::io {

struct Grid {
  std::vector<double> values;  ///< row by row
  Shape shape;
  Labels labels = Labels(2);
  std::vector<std::size_t> unit_lines;  ///< skipped, under the header
};

/// `labels` is not `automatic`.
Grid read_grid(const GridLayout& layout, GridLabels labels, DecimalMark mark,
               std::vector<std::string>& warnings);

/// Keeps these rows and columns, in this order.
void select_cells(Grid& grid, const Shape& rows, const Shape& columns);

}  // namespace swarmfac::io
