#include "analysis/src/fibers.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

namespace swarmfac::analysis::detail {
namespace {

using Visitor = std::function<void(const Fiber&)>;

void walk(const DenseView& view, const Visitor& visit) {
  const std::vector<std::size_t> modes = walk_order(view);
  const std::size_t length = view.shape[modes.back()];
  Fiber fiber{Shape(modes.size()), std::vector<std::size_t>(length), std::vector<double>(length)};
  std::iota(fiber.rows.begin(), fiber.rows.end(), 0);
  fiber.positions.resize(length);
  for (std::size_t start = 0, count = entry_count(view.shape); start < count; start += length) {
    visit_scalars(view.type, view.data, [&](const auto* values) {
      std::copy_n(values + start, length, fiber.values.begin());
    });
    for (std::size_t k = 0; view.observed != nullptr && k < length; ++k) {
      if (view.observed[start + k] == 0) fiber.values[k] = std::numeric_limits<double>::quiet_NaN();
    }
    std::iota(fiber.positions.begin(), fiber.positions.end(), start);
    visit(fiber);
    for (std::size_t level = modes.size() - 1; level-- > 0;) {
      if (++fiber.index[modes[level]] < view.shape[modes[level]]) break;
      fiber.index[modes[level]] = 0;
    }
  }
}

void walk(const SparseView& view, const Visitor& visit) {
  const std::size_t order = view.shape.size();
  const auto place = [&](std::size_t entry) { return view.indices.subspan(entry * order, order); };
  std::vector<std::size_t> entries(view.values.size());
  std::iota(entries.begin(), entries.end(), 0);
  std::ranges::stable_sort(entries, std::ranges::lexicographical_compare, place);
  Fiber fiber{Shape(order), {}, {}};
  for (const std::size_t entry : entries) {
    const Shape index(place(entry).begin(), place(entry).end());
    if (!fiber.rows.empty() && !std::equal(index.begin(), index.end() - 1, fiber.index.begin())) {
      visit(fiber);
      fiber.rows.clear();
      fiber.values.clear();
      fiber.positions.clear();
    }
    fiber.index = index;
    if (fiber.rows.empty() || fiber.rows.back() != index.back()) {
      fiber.rows.push_back(index.back());
      fiber.values.push_back(0);
      fiber.positions.push_back(entry);
    }
    fiber.values.back() += view.values[entry];
  }
  if (!fiber.rows.empty()) visit(fiber);
}

}  // namespace

std::vector<std::size_t> walk_order(const TensorView& tensor) {
  std::vector<std::size_t> modes(shape_of(tensor).size());
  std::iota(modes.begin(), modes.end(), 0);
  const auto* const dense = std::get_if<DenseView>(&tensor);
  if (dense != nullptr && dense->layout == Layout::fortran) std::ranges::reverse(modes);
  return modes;
}

bool has_absent_zeros(const TensorView& tensor) {
  const auto* const sparse = std::get_if<SparseView>(&tensor);
  return sparse != nullptr && !sparse->absent_is_missing;
}

void for_each_fiber(const TensorView& tensor, const Visitor& visit) {
  std::visit([&](const auto& view) { walk(view, visit); }, tensor);
}

std::span<const double> FiberModel::along(const Fiber& fiber) {
  const std::size_t rank = model_.rank();
  coefficients_ = model_.weights;
  for (std::size_t mode = 0; mode < model_.order(); ++mode) {
    if (mode == last_) continue;
    const Matrix& factor = model_.factors[mode];
    for (std::size_t r = 0; r < rank; ++r) coefficients_[r] *= factor(fiber.index[mode], r);
  }
  values_.clear();
  for (const std::size_t row : fiber.rows) {
    const double* const loadings = model_.factors[last_].values.data() + row * rank;
    values_.push_back(std::inner_product(loadings, loadings + rank, coefficients_.begin(), 0.0));
  }
  return values_;
}

}  // namespace swarmfac::analysis::detail
