#include "io/src/fluorescence/matrix.hpp"

#include <algorithm>

#include "io/src/bytes/encoding.hpp"
#include "io/src/bytes/words.hpp"
#include "io/src/fail.hpp"
#include "io/src/fluorescence/modes.hpp"
#include "io/src/tables/cell.hpp"
#include "io/src/tables/grid.hpp"
#include "io/src/tensor/labels.hpp"

namespace swarmfac::io {

std::optional<TextFrom> find_marker(const Source& source,
                                    const std::function<bool(const std::string&)>& wanted) {
  constexpr std::size_t kLastLine = 200;
  constexpr std::size_t kLongestCell = 300;
  for (TextFrom from{source.text()}; !from.text.empty() && from.line <= kLastLine; ++from.line) {
    std::string_view cell = from.text.substr(0, kLongestCell);
    cell.remove_prefix(std::min(cell.find_first_not_of(" \t;,|\""), cell.size()));
    if (wanted(lower_case(trim(cell.substr(0, cell.find_first_of("\t;,|\"\n")))))) return from;
    from.text.remove_prefix(std::min(from.text.find('\n'), from.text.size() - 1) + 1);
  }
  return std::nullopt;
}

std::optional<GridLayout> find_wavelength_grid(const TextFrom& from) {
  std::optional<GridLayout> layout = find_grid(from.text, from.line);
  if (!layout || layout->end < layout->begin + 3) return std::nullopt;
  const auto top = layout->cells(layout->head[0]);
  std::vector<std::string> labels(top.begin() + 1, top.end());
  const auto row =
      std::find_if(layout->head.begin() + 1, layout->head.end(), [&](const Record& record) {
        return !layout->cells(record).empty() && is_numeral(layout->cells(record)[0]);
      });
  if (row != layout->head.end()) labels.push_back(layout->cells(*row)[0]);
  // A few that are no numbers are left for the reader to name.
  const std::size_t count = labels.size();
  std::erase_if(labels, std::not_fn(is_numeral));
  const std::vector<double> numbers = label_numbers(labels, '\0');
  if (2 * numbers.size() <= count || !std::ranges::all_of(numbers, is_wavelength))
    return std::nullopt;
  return layout;
}

TensorFile read_emission_matrix(const GridLayout& layout, const ReadOptions& options,
                                const std::string& format) {
  TensorFile file;
  file.format = format;
  Grid grid = read_grid(layout, GridLabels::both, options.decimal, file.warnings);
  std::vector<Shape> ascending;
  for (ModeLabels& mode : grid.labels) {
    mode.name = ascending.empty() ? kEmission : kExcitation;
    const std::vector<double> wavelengths = label_numbers(mode.labels, '.');
    if (wavelengths.empty()) {
      const auto odd = std::ranges::find_if(mode.labels, [](const std::string& label) {
        return label_numbers({label}, '.').empty();
      });
      fail("the {} wavelength {} is not a number", mode.name,
           quote(odd != mode.labels.end() ? *odd : ""));
    }
    mode.labels = number_labels(wavelengths);
    ascending.push_back(ascending_positions(wavelengths));
  }
  select_cells(grid, ascending[0], ascending[1]);
  file.tensor = DenseTensor(std::move(grid.values), grid.shape);
  file.labels = std::move(grid.labels);
  return file;
}

}  // namespace swarmfac::io
