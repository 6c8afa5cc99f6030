#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "io/src/bytes/source.hpp"
#include "io/src/tables/grid_layout.hpp"
#include "swarmfac/io/tensor_file.hpp"

/// What the readers of instruments' exports share.
namespace swarmfac::io {

/// False if the options say how to read a table.
inline bool may_be_export(const Source& source, const ReadOptions& options) {
  return source.is_text() && options.table == TableForm::automatic &&
         options.grid_labels == GridLabels::automatic && options.mode_columns.empty();
}

/// The text from some line on.
struct TextFrom {
  std::string_view text;
  std::size_t line = 1;
};

/// The first line near the start whose first cell, unquoted and in lower case, is `wanted`.
std::optional<TextFrom> find_marker(const Source& source,
                                    const std::function<bool(const std::string&)>& wanted);

/// The grid in `from`, if its header and its rows' labels are wavelengths of light.
std::optional<GridLayout> find_wavelength_grid(const TextFrom& from);

/// A grid with emission down and excitation across, which are put in ascending order.
TensorFile read_emission_matrix(const GridLayout& layout, const ReadOptions& options,
                                const std::string& format);

}  // namespace swarmfac::io
