#include "io/src/model/openfluor.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/src/bytes/encoding.hpp"
#include "io/src/fluorescence/modes.hpp"
#include "io/src/tensor/labels.hpp"

namespace swarmfac::io {
namespace {

std::string loading_rows(const char* kind, const ModeLabels& mode, const Matrix& factor) {
  const std::vector<double> wavelengths = label_numbers(mode.labels);
  std::string text;
  for (const std::size_t row : ascending_positions(wavelengths)) {
    text += fmt::format("{}\t{}", kind, wavelengths[row]);
    for (std::size_t r = 0; r < factor.cols; ++r) text += fmt::format("\t{}", factor(row, r));
    text += '\n';
  }
  return text;
}

}  // namespace

std::string openfluor_text(const ModelFile& file, const std::string& name) {
  const FluorescenceModes modes = require_fluorescence_modes(file.labels, "OpenFluor's format");
  const std::vector<Matrix>& factors = file.model.factors;
  std::size_t samples = 1;
  bool nonnegative = true;
  for (std::size_t mode = 0; mode < factors.size(); ++mode) {
    if (mode != modes.emission && mode != modes.excitation) samples *= factors[mode].rows;
    const std::vector<double>& values = factors[mode].values;
    nonnegative &= std::all_of(values.begin(), values.end(), [](double x) { return x >= 0; });
  }
  const std::map<std::string, std::string> known{
      {"name", printable(name)},
      {"toolbox", "swarmfac"},
      {"nSample", std::to_string(samples)},
      {"constraints", nonnegative ? "non-negativity" : ""}};
  std::string text;
  for (const char* key : {"name", "creator", "email", "doi", "reference", "unit", "toolbox", "date",
                          "fluorometer", "nSample", "constraints", "validation", "methods",
                          "preprocess", "sources", "ecozones", "description"}) {
    text += fmt::format("{}\t{}\n", key, known.contains(key) ? known.at(key) : "");
  }
  return text + loading_rows("Ex", file.labels[modes.excitation], factors[modes.excitation]) +
         loading_rows("Em", file.labels[modes.emission], factors[modes.emission]);
}

}  // namespace swarmfac::io
