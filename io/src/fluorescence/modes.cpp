#include "io/src/fluorescence/modes.hpp"

#include <algorithm>
#include <numeric>

#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "io/src/tensor/labels.hpp"

namespace swarmfac::io {
namespace {

/// Whether the name is like "Emission (nm)", "em_wavelength" or "lambda.em".
bool is_called(const ModeLabels& mode, std::string_view word) {
  std::string name = ' ' + lower_case(mode.name) + ' ';
  std::replace_if(
      name.begin(), name.end(), [](char letter) { return letter < 'a' || letter > 'z'; }, ' ');
  return name.find(word) != std::string::npos ||
         name.find(fmt::format(" {} ", word.substr(0, 2))) != std::string::npos;
}

/// Zero unless the labels could be wavelengths of light in nanometres.
double mean_wavelength(const ModeLabels& mode) {
  const std::vector<double> numbers = label_numbers(mode.labels);
  if (numbers.empty() || !std::all_of(numbers.begin(), numbers.end(), is_wavelength)) return 0;
  return std::accumulate(numbers.begin(), numbers.end(), 0.0) / static_cast<double>(numbers.size());
}

}  // namespace

std::optional<FluorescenceModes> fluorescence_modes(const Labels& labels) {
  std::optional<std::size_t> emission;
  std::optional<std::size_t> excitation;
  std::vector<std::size_t> others;
  for (std::size_t mode = 0; mode < labels.size(); ++mode) {
    if (mean_wavelength(labels[mode]) == 0) continue;
    const bool emits = is_called(labels[mode], kEmission);
    if (emits == is_called(labels[mode], kExcitation)) {
      others.push_back(mode);
    } else {
      (emits ? emission : excitation) = mode;
    }
  }
  if (emission && excitation) return FluorescenceModes{*emission, *excitation, false};
  if (others.size() < (emission || excitation ? 1 : 2)) return std::nullopt;
  const std::size_t last = others.back();
  if (emission || excitation) {
    return FluorescenceModes{emission.value_or(last), excitation.value_or(last), true};
  }
  const std::size_t before = others[others.size() - 2];
  return mean_wavelength(labels[before]) >= mean_wavelength(labels[last])
             ? FluorescenceModes{before, last, true}
             : FluorescenceModes{last, before, true};
}

FluorescenceModes require_fluorescence_modes(const Labels& labels, const char* purpose) {
  if (const auto modes = fluorescence_modes(labels)) return *modes;
  fail("{} needs two modes, emission and excitation, whose labels are wavelengths in nm", purpose);
}

}  // namespace swarmfac::io
