#include <cmath>

#include "io/src/arrays/dense.hpp"
#include "io/src/fail.hpp"
#include "io/src/fluorescence/modes.hpp"
#include "io/src/tensor/labels.hpp"
#include "io/src/tensor/writers.hpp"
#include "swarmfac/io/tensor_file.hpp"

namespace swarmfac::io {

void cut_scatter(TensorFile& data, const ScatterWidths& widths) {
  if (!std::isfinite(widths.first_order) || !std::isfinite(widths.second_order) ||
      widths.first_order < 0 || widths.second_order < 0) {
    fail("--cut-scatter is {},{}, and both widths must be finite and at least 0",
         widths.first_order, widths.second_order);
  }
  check_labels(data.labels, shape_of(data.view()));
  const FluorescenceModes modes = require_fluorescence_modes(data.labels, "--cut-scatter");
  if (modes.guessed) {
    data.warnings.push_back(
        fmt::format("--cut-scatter takes mode {} for emission and mode {} for excitation",
                    modes.emission, modes.excitation));
  }
  const std::vector<double> emission = label_numbers(data.labels[modes.emission].labels);
  const std::vector<double> excitation = label_numbers(data.labels[modes.excitation].labels);
  if (std::holds_alternative<SparseTensor>(data.tensor)) data.tensor = to_dense(data.view());
  auto& dense = std::get<DenseTensor>(data.tensor);
  std::vector<std::uint8_t> observed(entry_count(dense.view.shape));
  std::size_t kept = 0;
  for_each_entry(dense.view, dense.view.layout, [&](const Shape& index, std::size_t offset) {
    const double em = emission[index[modes.emission]];
    const double ex = excitation[index[modes.excitation]];
    const bool scatter =
        em < ex + widths.first_order || std::abs(em - 2 * ex) < widths.second_order;
    kept += observed[offset] = scatter ? 0 : 1;
  });
  if (kept == 0) {
    fail("--cut-scatter {},{} leaves no entry", widths.first_order, widths.second_order);
  }
  hide_entries(dense, std::move(observed));
}

}  // namespace swarmfac::io
