// The exports of Horiba's Aqualog and FluoroMax: grids with excitation across.

#include "io/src/fluorescence/matrix.hpp"
#include "io/src/formats.hpp"
#include "io/src/tables/cell.hpp"
#include "io/src/tensor/labels.hpp"

namespace swarmfac::io {
namespace {

/// Under the header are a row of units, "nm", and one that says how the values were normalised.
std::optional<GridLayout> aqualog_grid(const Source& source) {
  const auto is_own = [](const std::string& cell) {
    return cell.starts_with("sample - blank") || cell.starts_with("normalized by");
  };
  const bool marked = find_marker(source, is_own).has_value();
  if (!marked && !find_marker(source, [](const std::string& cell) { return cell == "nm"; })) {
    return std::nullopt;
  }
  std::optional<GridLayout> layout = find_wavelength_grid({source.text()});
  if (!layout || marked) return layout;
  // Any grid may have units, but this instrument scans from long to short wavelengths.
  const auto top = layout->cells(layout->head[0]);
  const std::vector<double> ends = label_numbers({top[1], top.back()}, '\0');
  const bool units = layout->head.size() > 1 && layout->head[1].cells[0] == "nm";
  return units && !ends.empty() && ends[0] > ends[1] ? layout : std::nullopt;
}

/// The corner names the signal, as in F1, S1c or S1/R1.
bool names_a_signal(std::string cell) {
  std::erase_if(cell, [](char letter) { return letter == ' ' || letter == 'c'; });
  return cell == "f1" || cell == "s1" || cell == "s1/r1";
}

std::optional<GridLayout> fluoromax_grid(const Source& source) {
  const std::optional<TextFrom> from = find_marker(source, names_a_signal);
  if (!from) return std::nullopt;
  std::optional<GridLayout> layout = find_wavelength_grid({source.text()});
  if (!layout || layout->head[0].line != from->line || layout->head.size() < 2) return std::nullopt;
  // In a table whose first sample is called S1, the next row starts with a name too.
  const auto next = layout->cells(layout->head[1]);
  return !next.empty() && is_numeral(next[0]) ? layout : std::nullopt;
}

}  // namespace

Format aqualog_format() {
  return {.about = {"Aqualog", ".dat"},
          .matches =
              [](const Source& source, const ReadOptions& options) {
                return may_be_export(source, options) && aqualog_grid(source);
              },
          .read =
              [](const Source& source, const ReadOptions& options) {
                return read_emission_matrix(aqualog_grid(source).value(), options, "Aqualog");
              }};
}

Format fluoromax_format() {
  return {.about = {"FluoroMax", ".dat"},
          .matches =
              [](const Source& source, const ReadOptions& options) {
                return may_be_export(source, options) && fluoromax_grid(source);
              },
          .read =
              [](const Source& source, const ReadOptions& options) {
                return read_emission_matrix(fluoromax_grid(source).value(), options, "FluoroMax");
              }};
}

}  // namespace swarmfac::io
