#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "io/src/tables/csv.hpp"
#include "swarmfac/io/tensor_file.hpp"

namespace swarmfac::io {

/// The part that each column of a long-form table plays.
struct Columns {
  Records rows;                    ///< from the first row of data on
  std::vector<std::string> names;  ///< all empty if there is no header
  std::vector<std::size_t> modes;
  std::size_t value = 0;
  bool has_header = false;
};

/// `table` starts with the header or the first row.
Columns choose_columns(const Records& table, const ReadOptions& options,
                       std::vector<std::string>& warnings);

}  // namespace swarmfac::io
