#pragma once

#include <string>
#include <vector>

#include "io/src/tables/grid_layout.hpp"
#include "swarmfac/io/tensor_file.hpp"

/// What a block of numbers is, where no option says.
namespace swarmfac::io {

enum class GridVerdict { entries, likely_grid, grid };

/// A list of entries repeats its labels, and a grid has measurements in all but its first column.
/// `is_sample` tips the doubtful cases towards a grid.
GridVerdict judge_grid(const GridLayout& layout, const ReadOptions& options, bool is_sample);

/// Never `automatic`. A guess that rests on numbers alone gets a warning.
GridLabels guess_grid_labels(const GridLayout& layout, std::vector<std::string>& warnings);

}  // namespace swarmfac::io
