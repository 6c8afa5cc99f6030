// The Cary Eclipse's CSV: a pair of columns (wavelength, intensity) for each scan, and then a log.

#include <algorithm>
#include <cmath>
#include <map>

#include "io/src/arrays/dense.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "io/src/fluorescence/matrix.hpp"
#include "io/src/fluorescence/modes.hpp"
#include "io/src/formats.hpp"
#include "io/src/tables/cell.hpp"
#include "io/src/tables/values.hpp"
#include "io/src/tensor/labels.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::io {
namespace {

/// From a heading such as "river_EX_220.00".
struct CaryScan {
  std::string sample;
  bool fixed_excitation;  ///< else emission was held, and excitation scanned
  double fixed;
};

std::optional<CaryScan> scan_named(const std::string& heading) {
  const std::size_t cut = heading.rfind('_');
  if (cut == std::string::npos || cut < 3) return std::nullopt;
  const std::string kind = lower_case(heading.substr(cut - 3, 3));
  const std::vector<double> number = label_numbers({heading.substr(cut + 1)}, '\0');
  if ((kind != "_ex" && kind != "_em") || number.empty()) return std::nullopt;
  return CaryScan{composed(heading.substr(0, cut - 3)), kind == "_ex", number[0]};
}

/// The records from the headings on.
std::optional<Records> find_scans(const Source& source) {
  const auto from = find_marker(source, [](const std::string& cell) {
    return cell.find("_ex_") != std::string::npos || cell.find("_em_") != std::string::npos;
  });
  if (!from) return std::nullopt;
  for (const char delimiter : {';', '\t', '|', ','}) {
    const Records records(from->text, delimiter, from->line);
    const std::vector<Record> head = sample_of(records, 2);
    if (head.size() == 2 && head[1].cells.size() >= 2 && scan_named(head[0].cells[0]) &&
        lower_case(head[1].cells[0]).starts_with("wavelength")) {
      return records;
    }
  }
  return std::nullopt;
}

std::vector<CaryScan> read_headings(Records& records) {
  Record headings;
  records.next(headings);
  std::vector<CaryScan> scans;
  for (std::size_t c = 0; c < headings.width(); c += 2) {
    const std::optional<CaryScan> scan = scan_named(headings.cells[c]);
    if (!scan) {
      fail("line {}: the heading {} is not like 'name_EX_250.00'", headings.line,
           quote(headings.cells[c]));
    }
    scans.push_back(*scan);
  }
  records.next(headings);
  return scans;
}

/// Row by row, up to the log.
std::vector<double> read_pairs(Records& records, std::size_t width, DecimalMark mark) {
  CellValues values(mark);
  for (Record row; records.next(row);) {
    if (!is_value(row.cells[0]) &&
        (row.filled() <= 2 || std::ranges::none_of(row.cells, is_numeral)))
      break;
    if (row.cells.size() < width || row.width() > width) {
      fail("line {}: the scans have {} columns, and this row has {}", row.line, width, row.width());
    }
    for (std::size_t c = 0; c < width; ++c) {
      values.add(row.cells[c], row.line);
      if (c % 2 == 1 && is_numeral(row.cells[c]) && !is_numeral(row.cells[c - 1])) {
        fail("line {}: the intensity {} has no wavelength", row.line, quote(row.cells[c]));
      }
    }
  }
  return values.take(records.delimiter());
}

/// Numbers the wavelengths in ascending order.
ModeLabels wavelength_axis(const char* name, std::map<double, std::size_t>& indices) {
  std::vector<double> wavelengths;
  for (auto& [wavelength, index] : indices) {
    index = wavelengths.size();
    wavelengths.push_back(wavelength);
  }
  return {name, number_labels(wavelengths)};
}

TensorFile read_cary(const Source& source, const ReadOptions& options) {
  Records records = find_scans(source).value();
  const std::vector<CaryScan> scans = read_headings(records);
  const std::vector<double> pairs = read_pairs(records, 2 * scans.size(), options.decimal);
  const auto for_each_reading = [&](const auto& visit) {
    for (std::size_t k = 0; 2 * k < pairs.size(); ++k) {
      const CaryScan& scan = scans[k % scans.size()];
      const double scanned = pairs[2 * k];
      if (std::isnan(scanned)) continue;
      visit(scan.sample, scan.fixed_excitation ? scanned : scan.fixed,
            scan.fixed_excitation ? scan.fixed : scanned, pairs[2 * k + 1]);
    }
  };
  ModeLabels names{"sample", {}};
  std::map<std::string, std::size_t> samples;
  std::map<double, std::size_t> emission;
  std::map<double, std::size_t> excitation;
  for_each_reading([&](const std::string& sample, double em, double ex, double) {
    if (samples.try_emplace(sample, samples.size()).second) names.labels.push_back(sample);
    emission[em] = excitation[ex] = 0;
  });
  if (samples.empty()) fail("the scans have no rows");

  TensorFile file;
  file.format = "Cary Eclipse";
  file.labels = {names, wavelength_axis(kEmission, emission),
                 wavelength_axis(kExcitation, excitation)};
  Shape shape{samples.size(), emission.size(), excitation.size()};
  require_memory(combinations(shape) * sizeof(double), "the " + to_string(shape) + " array");
  std::vector<double> values(entry_count(shape), NAN);
  std::size_t readings = 0;
  for_each_reading([&](const std::string& sample, double em, double ex, double intensity) {
    double& value = values[(samples[sample] * shape[1] + emission[em]) * shape[2] + excitation[ex]];
    if (!std::isnan(value)) fail("emission {} at excitation {} is measured twice", em, ex);
    value = intensity;
    ++readings;
  });
  if (readings < values.size()) {
    file.warnings.push_back(
        fmt::format("the scans cover other wavelengths, so {} of {} entries are missing",
                    values.size() - readings, values.size()));
  }
  if (samples.size() == 1) {
    shape.erase(shape.begin());
    file.labels.erase(file.labels.begin());
  }
  file.tensor = DenseTensor(std::move(values), shape);
  return file;
}

}  // namespace

Format cary_format() {
  return {.about = {"Cary Eclipse", ".csv"},
          .matches =
              [](const Source& source, const ReadOptions& options) {
                return may_be_export(source, options) && find_scans(source);
              },
          .read = read_cary};
}

}  // namespace swarmfac::io
