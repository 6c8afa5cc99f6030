#include "io/src/fluorescence/scatter.hpp"

#include <algorithm>
#include <cmath>

#include "io/src/arrays/dense.hpp"
#include "io/src/fail.hpp"
#include "io/src/fluorescence/modes.hpp"
#include "io/src/tensor/labels.hpp"
#include "io/src/tensor/writers.hpp"
#include "swarmfac/io/tensor_file.hpp"

namespace swarmfac::io {

ScatterCut::ScatterCut(TensorFile& data, const ScatterWidths& widths) {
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
  emission_mode_ = modes.emission;
  excitation_mode_ = modes.excitation;
  excitations_ = excitation.size();
  for (const double em : emission) {
    for (const double ex : excitation) {
      const bool scatter =
          em < ex + widths.first_order || std::abs(em - 2 * ex) < widths.second_order;
      is_kept_.push_back(scatter ? 0 : 1);
    }
  }
  if (std::ranges::count(is_kept_, 1) == 0) {
    fail("--cut-scatter {},{} leaves no entry", widths.first_order, widths.second_order);
  }
}

void ScatterCut::observe(const Slab& slab, Layout layout, std::uint8_t* observed) const {
  const DenseView view(observed, slab.shape, layout);
  for_each_entry(view, layout, [&](const Shape& index, std::size_t offset) {
    const auto along = [&](std::size_t mode) { return slab.origin[mode] + index[mode]; };
    observed[offset] = is_kept_[along(emission_mode_) * excitations_ + along(excitation_mode_)];
  });
}

void cut_scatter(TensorFile& data, const ScatterWidths& widths) {
  const ScatterCut cut(data, widths);
  if (std::holds_alternative<SparseTensor>(data.tensor)) data.tensor = to_dense(data.view());
  auto& dense = std::get<DenseTensor>(data.tensor);
  const Shape& shape = dense.view.shape;
  std::vector<std::uint8_t> observed(entry_count(shape));
  cut.observe({Shape(shape.size()), shape}, dense.view.layout, observed.data());
  hide_entries(dense, std::move(observed));
}

}  // namespace swarmfac::io
