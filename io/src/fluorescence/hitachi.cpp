// The 3-D scans of Hitachi's F series: the settings, "Data Points", and a grid with excitation
// across.

#include "io/src/bytes/words.hpp"
#include "io/src/fail.hpp"
#include "io/src/fluorescence/matrix.hpp"
#include "io/src/formats.hpp"
#include "io/src/tensor/labels.hpp"

namespace swarmfac::io {
namespace {

std::optional<GridLayout> hitachi_grid(const Source& source) {
  const auto from =
      find_marker(source, [](const std::string& cell) { return cell == "data points"; });
  return from ? find_wavelength_grid(*from) : std::nullopt;
}

/// The whole nanometres of a setting such as "EM Sampling Interval: 2.0 nm", or 0 without it.
double setting(const Source& source, std::string_view name) {
  const auto from = find_marker(source, [&](std::string cell) {
    std::erase(cell, ' ');
    return cell.starts_with(name);
  });
  if (!from) return 0;
  std::string_view line = from->text.substr(0, from->text.find('\n'));
  line.remove_prefix(std::min(line.find_first_of("0123456789"), line.size()));
  return parse_double(line.substr(0, line.find_first_not_of("0123456789"))).value_or(0);
}

TensorFile read_hitachi(const Source& source, const ReadOptions& options) {
  TensorFile file = read_emission_matrix(hitachi_grid(source).value(), options, "Hitachi");
  const double last = label_numbers(file.labels[0].labels).back();
  const double end = setting(source, "emendwl");
  if (last + std::max(1.0, setting(source, "emsamplinginterval")) <= end) {
    file.warnings.push_back(fmt::format(
        "emission stops at {} nm, and the settings say {} nm; the file may be truncated", last,
        end));
  }
  return file;
}

}  // namespace

Format hitachi_format() {
  return {.about = {"Hitachi", ".txt"},
          .matches =
              [](const Source& source, const ReadOptions& options) {
                return may_be_export(source, options) && hitachi_grid(source);
              },
          .read = read_hitachi};
}

}  // namespace swarmfac::io
