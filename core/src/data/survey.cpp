#include "core/src/data/survey.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "core/src/data/incomplete/gappy_data.hpp"
#include "core/src/data/sparse/sparse_data.hpp"
#include "swarmfac/error.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::detail {
namespace {

/// The kernels multiply the data by factors of order 1 and add up, before any scaling.
constexpr double kLargestNorm = 1e290;

/// Summed in blocks of a fixed size, so that the thread count leaves no trace.
kernels::Moments moments_of(const DenseView& view, double scale, const Crew& crew) {
  constexpr std::size_t kBlock = 1 << 14;
  const std::size_t count = entry_count(view.shape);
  std::vector<kernels::Moments> blocks(ceil_div(count, kBlock));
  const auto measure = [&](std::size_t begin, std::size_t end, std::size_t /*part*/) {
    for (std::size_t block = begin; block < end; ++block) {
      blocks[block] = kernels::moments(kernels::Rows(view.data, view.type, kBlock).from(block),
                                       scale, std::min(kBlock, count - block * kBlock));
    }
  };
  crew.divide(blocks.size(), 1, 4 * static_cast<double>(count), measure);
  kernels::Moments total{0, std::numeric_limits<double>::infinity()};
  for (const kernels::Moments& block : blocks) {
    total.sum_of_squares += block.sum_of_squares;
    total.minimum = std::min(total.minimum, block.minimum);
  }
  return total;
}

[[noreturn]] void refuse_infinity(const DenseView& view, std::size_t offset) {
  Shape index = view.strides();
  for (std::size_t mode = 0; mode < index.size(); ++mode) {
    index[mode] = offset / index[mode] % view.shape[mode];
  }
  throw InputError(fmt::format("entry ({}) of the tensor is infinite; mark it missing with NaN",
                               fmt::join(index, ", ")));
}

/// Sets the norm and the minimum from the moments of values without NaN. Squares that overflow or
/// vanish are taken again at a scale where they do not.
void set_norm(const DenseView& view, kernels::Moments moments, const Crew& crew, Survey& result) {
  result.minimum = moments.minimum;
  result.norm = std::sqrt(moments.sum_of_squares);
  if (result.norm > 1e-100 && std::isfinite(result.norm)) return;
  const double scale = result.norm > 1 ? 0x1p-600 : 0x1p600;
  result.norm = std::sqrt(moments_of(view, scale, crew).sum_of_squares) / scale;
  if (result.norm == 0 || (result.norm < kLargestNorm && result.norm > 1 / kLargestNorm)) return;
  for (std::size_t offset = 0, count = entry_count(view.shape); offset < count; ++offset) {
    if (std::isinf(view.at(offset))) refuse_infinity(view, offset);
  }
  throw InputError(fmt::format("the tensor's norm is {:g}, outside {:g} to {:g}; rescale it",
                               result.norm, 1 / kLargestNorm, kLargestNorm));
}

double unit_scale(const Survey& result) { return result.norm > 0 ? 1 / result.norm : 1; }

std::vector<std::size_t> rows_unobserved(const DenseView& view, const std::uint8_t* observed,
                                         std::size_t mode) {
  const std::size_t run = view.strides()[mode];
  const std::size_t period = run * view.shape[mode];
  const std::size_t count = entry_count(view.shape);
  std::vector<std::size_t> rows;
  for (std::size_t row = 0; row < view.shape[mode]; ++row) {
    bool seen = false;
    for (std::size_t start = row * run; !seen && start < count; start += period) {
      seen = std::find(observed + start, observed + start + run, 1) != observed + start + run;
    }
    if (!seen) rows.push_back(row);
  }
  return rows;
}

template <class T>
void fill_gaps(const T* values, const std::uint8_t* mask, std::size_t begin, std::size_t end,
               T* filled, std::uint8_t* observed) {
  for (std::size_t offset = begin; offset < end; ++offset) {
    const bool is_seen = !std::isnan(values[offset]) && (mask == nullptr || mask[offset] != 0);
    filled[offset] = is_seen ? values[offset] : 0;
    observed[offset] = is_seen ? 1 : 0;
  }
}

Survey survey_gaps(const DenseView& view, const Crew& crew) {
  const std::size_t count = entry_count(view.shape);
  require_memory(static_cast<double>(count) * static_cast<double>(2 * size_of(view.type) + 1),
                 "a " + to_string(view.shape) + " tensor with gaps");
  Scratch<std::uint8_t> observed(count);
  DenseTensor filled = visit_scalars(view.type, view.data, [&]<class T>(const T* values) {
    auto copy = std::make_shared<Scratch<T>>(count);
    crew.divide(count, kLine, 20 * static_cast<double>(count),
                [&](std::size_t begin, std::size_t end, auto) {
                  fill_gaps(values, view.observed, begin, end, copy->data(), observed.data());
                });
    DenseTensor tensor;
    tensor.view = DenseView(copy->data(), view.shape, view.layout);
    tensor.storage = std::move(copy);
    return tensor;
  });
  Survey result;
  result.missing =
      count - static_cast<std::size_t>(
                  moments_of(DenseView(observed.data(), view.shape), 1, crew).sum_of_squares);
  if (result.missing == count) throw InputError("every entry of the tensor is missing");
  set_norm(filled.view, moments_of(filled.view, 1, crew), crew, result);
  for (std::size_t mode = 0; mode < view.shape.size(); ++mode) {
    result.empty_rows.push_back(rows_unobserved(view, observed.data(), mode));
  }
  result.data = std::make_unique<GappyData>(std::move(filled), std::move(observed), result.missing,
                                            unit_scale(result));
  return result;
}

Survey survey_view(DenseView view, const Crew& crew) {
  if (view.data == nullptr) throw InputError("the tensor's data pointer is null");
  const std::uint8_t* const mask_end =
      view.observed == nullptr ? nullptr : view.observed + entry_count(view.shape);
  if (std::find(view.observed, mask_end, 0) != mask_end) return survey_gaps(view, crew);
  view.observed = nullptr;
  const kernels::Moments moments = moments_of(view, 1, crew);
  if (std::isnan(moments.sum_of_squares)) return survey_gaps(view, crew);
  Survey result;
  set_norm(view, moments, crew, result);
  result.data = std::make_unique<DenseData>(std::move(view), unit_scale(result));
  return result;
}

void check_entries(const SparseView& view) {
  const std::size_t order = view.shape.size();
  if (view.indices.size() != view.values.size() * order) {
    throw InputError(fmt::format("{} values of an order-{} tensor need {} indices, not {}",
                                 view.values.size(), order, view.values.size() * order,
                                 view.indices.size()));
  }
  for (std::size_t entry = 0; entry < view.values.size(); ++entry) {
    for (std::size_t mode = 0; mode < order; ++mode) {
      const std::int64_t index = view.indices[entry * order + mode];
      if (index < 0 || static_cast<std::size_t>(index) >= view.shape[mode]) {
        throw InputError(fmt::format("entry {} has index {} in mode {}, outside 0 to {}", entry,
                                     index, mode, view.shape[mode] - 1));
      }
    }
    if (!std::isfinite(view.values[entry])) {
      throw InputError(fmt::format("entry {} is {}; a sparse tensor's values must be finite", entry,
                                   view.values[entry]));
    }
  }
}

SparseTensor merge_repeats(const SparseView& view) {
  const std::size_t order = view.shape.size();
  const auto place = [&](std::size_t entry) { return view.indices.subspan(entry * order, order); };
  std::vector<std::size_t> sorted(view.values.size());
  std::iota(sorted.begin(), sorted.end(), 0);
  std::stable_sort(sorted.begin(), sorted.end(), [&](std::size_t a, std::size_t b) {
    return std::ranges::lexicographical_compare(place(a), place(b));
  });
  SparseTensor merged{view.shape, {}, {}};
  for (std::size_t k = 0; k < sorted.size(); ++k) {
    const auto indices = place(sorted[k]);
    if (k == 0 || !std::ranges::equal(indices, place(sorted[k - 1]))) {
      merged.indices.insert(merged.indices.end(), indices.begin(), indices.end());
      merged.values.push_back(0);
    }
    merged.values.back() += view.values[sorted[k]];
  }
  return merged;
}

Survey survey_view(const SparseView& view, const Crew& crew) {
  check_entries(view);
  const std::size_t rows = std::accumulate(view.shape.begin(), view.shape.end(), std::size_t{0});
  if (rows > std::numeric_limits<std::uint32_t>::max()) {
    throw InputError("the dimensions " + to_string(view.shape) + " add up to 2^32 or more");
  }
  const auto order = static_cast<double>(view.shape.size());
  require_memory(static_cast<double>(view.values.size()) * (24 + order * (20 + 4 * order)) +
                     16 * static_cast<double>(rows),
                 "a sparse " + to_string(view.shape) + " tensor");
  const SparseTensor merged = merge_repeats(view);
  const DenseView values(merged.values.data(), {merged.values.size()});
  Survey result;
  set_norm(values, moments_of(values, 1, crew), crew, result);
  result.data = std::make_unique<SparseData>(merged.view(), unit_scale(result));
  return result;
}

}  // namespace

void check_shape(const Shape& shape) {
  if (shape.size() < 2 || shape.size() > kMaxOrder) {
    throw InputError(fmt::format("the tensor has {} mode{} ({}), and it needs 2 to {}",
                                 shape.size(), shape.size() == 1 ? "" : "s", to_string(shape),
                                 kMaxOrder));
  }
  for (std::size_t mode = 0; mode < shape.size(); ++mode) {
    if (shape[mode] == 0 || shape[mode] > kMaxDimension) {
      throw InputError(fmt::format("mode {} of the {} tensor must have 1 to {} rows", mode,
                                   to_string(shape), kMaxDimension));
    }
  }
}

Survey survey(const TensorView& tensor, const Crew& crew) {
  check_shape(shape_of(tensor));
  Survey result = std::visit([&](const auto& view) { return survey_view(view, crew); }, tensor);
  result.empty_rows.resize(shape_of(tensor).size());
  return result;
}

}  // namespace swarmfac::detail
