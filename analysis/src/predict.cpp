#include "swarmfac/analysis/predict.hpp"

#include <fmt/format.h>

#include <numeric>
#include <utility>

#include "swarmfac/error.hpp"

namespace swarmfac::analysis {

std::vector<double> predict(const Model& model, std::span<const std::int64_t> indices) {
  validate(model);
  const std::size_t order = model.order();
  if (indices.size() % order != 0) {
    throw InputError(
        fmt::format("there are {} indices, and each entry needs {}", indices.size(), order));
  }
  std::vector<double> values(indices.size() / order);
  std::vector<double> terms;
  for (std::size_t entry = 0; entry < values.size(); ++entry) {
    terms = model.weights;
    for (std::size_t mode = 0; mode < order; ++mode) {
      const Matrix& factor = model.factors[mode];
      const std::int64_t row = indices[entry * order + mode];
      if (row < 0 || std::cmp_greater_equal(row, factor.rows)) {
        throw InputError(fmt::format("entry {} has index {} in mode {}, outside 0 to {}", entry,
                                     row, mode, factor.rows - 1));
      }
      for (std::size_t r = 0; r < terms.size(); ++r) {
        terms[r] *= factor(static_cast<std::size_t>(row), r);
      }
    }
    values[entry] = std::accumulate(terms.begin(), terms.end(), 0.0);
  }
  return values;
}

}  // namespace swarmfac::analysis
