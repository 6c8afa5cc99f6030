#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "io/src/tables/long_columns.hpp"

namespace swarmfac::io {

/// The rows of a long table, with their labels numbered.
struct LongRows {
  [[nodiscard]] std::span<const std::int64_t> index_of(std::size_t row) const {
    return std::span(entries.indices).subspan(row * modes.size(), modes.size());
  }

  Labels modes;
  SparseTensor entries;  ///< a missing value is NaN here
  std::vector<std::size_t> lines;
  bool headed = false;
};

/// Passes over rows of totals, with a warning.
LongRows read_long_rows(const Columns& columns, DecimalMark mark,
                        std::vector<std::string>& warnings);

/// Drops the modes that only number or name the rows, and warns of others that look like no mode.
void review_modes(LongRows& rows, std::vector<std::string>& warnings);

/// Throws InputError if two rows have the same labels.
void refuse_repeats(const LongRows& rows);

}  // namespace swarmfac::io
