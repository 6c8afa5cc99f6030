#include "core/src/data/survey.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "core/src/data/incomplete/gappy_data.hpp"
#include "core/src/data/incomplete/listed_data.hpp"
#include "core/src/data/sparse/sparse_data.hpp"
#include "core/src/data/survey_steps.hpp"
#include "core/src/kernels/kernels.hpp"
#include "swarmfac/error.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::detail {
namespace {

/// The kernels multiply the data by factors of order 1 and add up, before any scaling.
constexpr double kLargestNorm = 1e290;

/// Summed in blocks of a fixed size, so that the thread count leaves no trace. An unforeseen gap
/// makes them NaN, and ends the pass.
kernels::Moments moments_of(const DenseView& view, double scale, bool has_gaps, const Crew& crew) {
  constexpr std::size_t kBlock = 1 << 14;
  const std::size_t count = entry_count(view.shape);
  std::vector<kernels::Moments> blocks(ceil_div(count, kBlock));
  const auto measure = [&](std::size_t begin, std::size_t end, std::size_t /*part*/) {
    const Scratch<> room(has_gaps ? kBlock : 0);
    for (std::size_t block = begin; block < end; ++block) {
      const std::size_t size = std::min(kBlock, count - block * kBlock);
      blocks[block] =
          has_gaps ? moments_with_gaps(view, scale, block * kBlock, size, room.data())
                   : kernels::moments(kernels::Rows(view.data, view.type, kBlock).from(block),
                                      scale, size);
      if (std::isnan(blocks[block].sum_of_squares)) return;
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

/// Sets the norm and the minimum from the moments of the observed values. Squares that overflow or
/// vanish are taken again at a scale where they do not.
void set_norm(const DenseView& view, kernels::Moments moments, const Crew& crew, Survey& result) {
  result.minimum = moments.minimum;
  result.norm = std::sqrt(moments.sum_of_squares);
  if (result.norm > 1e-100 && std::isfinite(result.norm)) return;
  const double scale = result.norm > 1 ? 0x1p-600 : 0x1p600;
  result.norm = std::sqrt(moments_of(view, scale, result.missing > 0, crew).sum_of_squares) / scale;
  if (result.norm == 0 || (result.norm < kLargestNorm && result.norm > 1 / kLargestNorm)) return;
  for (std::size_t offset = 0, count = entry_count(view.shape); offset < count; ++offset) {
    if (std::isinf(view.at(offset))) refuse_infinity(view, offset);
  }
  throw InputError(fmt::format("the tensor's norm is {:g}, outside {:g} to {:g}; rescale it",
                               result.norm, 1 / kLargestNorm, kLargestNorm));
}

double unit_scale(const Survey& result) { return result.norm > 0 ? 1 / result.norm : 1; }

Survey survey_gaps(const DenseView& view, const Crew& crew) {
  const std::size_t count = entry_count(view.shape);
  require_memory(static_cast<double>(count) * static_cast<double>(size_of(view.type) + 1),
                 "a " + to_string(view.shape) + " tensor with gaps");
  Scratch<std::int8_t> gaps(count);
  mark_gaps(view, crew, gaps.data());
  Census census = take_census(gaps.data(), view, crew);
  if (census.missing == count) throw InputError("every entry of the tensor is missing");
  Survey result;
  result.missing = census.missing;
  result.observed_share = census.observed_share();
  result.coverage = std::exchange(census.coverage, {});
  set_norm(view, moments_of(view, 1, true, crew), crew, result);
  result.data = make_gappy_data(view, unit_scale(result), std::move(gaps), census, crew);
  return result;
}

Survey survey_view(DenseView view, const Crew& crew) {
  if (view.data == nullptr) throw InputError("the tensor's data pointer is null");
  const std::uint8_t* const mask_end =
      view.observed == nullptr ? nullptr : view.observed + entry_count(view.shape);
  if (std::find(view.observed, mask_end, 0) != mask_end) return survey_gaps(view, crew);
  view.observed = nullptr;
  const kernels::Moments moments = moments_of(view, 1, false, crew);
  if (std::isnan(moments.sum_of_squares)) return survey_gaps(view, crew);
  Survey result;
  set_norm(view, moments, crew, result);
  result.data = std::make_unique<DenseData>(std::move(view), unit_scale(result));
  return result;
}

void count_absent(const SparseView& entries, Survey& result) {
  if (entries.values.empty()) throw InputError("every entry of the tensor is missing");
  const double places = places_in(entries.shape);
  result.missing = places < 0x1p63 ? entry_count(entries.shape) - entries.values.size()
                                   : std::numeric_limits<std::size_t>::max();
  result.observed_share = static_cast<double>(entries.values.size()) / places;
  if (result.missing > 0) result.coverage = cover(entries);
}

Survey survey_view(const SparseView& view, const Crew& crew) {
  check_entries(view, crew);
  const std::size_t rows = std::accumulate(view.shape.begin(), view.shape.end(), std::size_t{0});
  if (rows > std::numeric_limits<std::uint32_t>::max()) {
    throw InputError("the dimensions " + to_string(view.shape) + " add up to 2^32 or more");
  }
  require_memory(bytes_to_fit(view) + 16 * static_cast<double>(rows),
                 "a sparse " + to_string(view.shape) + " tensor");
  const std::optional<SparseTensor> merged = merge_repeats(view, crew);
  const SparseView entries = merged ? merged->view() : view;
  const DenseView values(entries.values.data(), {entries.values.size()});
  Survey result;
  set_norm(values, moments_of(values, 1, false, crew), crew, result);
  if (view.absent_is_missing) count_absent(entries, result);
  if (result.missing > 0) {
    result.data = std::make_unique<ListedData>(entries, unit_scale(result), crew);
  } else {
    result.data = std::make_unique<SparseData>(entries, unit_scale(result), crew);
  }
  return result;
}

std::function<Entry(Random&)> drawing_from(const DenseView& view, double scale) {
  return [view, scale, strides = view.strides(), count = entry_count(view.shape)](Random& random) {
    const std::size_t offset = random.below(count);
    Entry entry;
    entry.value = scale * view.at(offset);
    for (std::size_t mode = 0; mode < strides.size(); ++mode)
      entry.index[mode] = offset / strides[mode] % view.shape[mode];
    return entry;
  };
}

std::function<Entry(Random&)> drawing_from(const SparseView& view, double scale) {
  return [view, scale](Random& random) {
    const std::size_t order = view.shape.size();
    const std::size_t listed = random.below(view.values.size());
    Entry entry;
    entry.value = scale * view.values[listed];
    std::copy_n(view.indices.data() + listed * order, order, entry.index.begin());
    return entry;
  };
}

}  // namespace

std::optional<SparseTensor> merge_repeats(const SparseView& view, const Crew& crew) {
  const std::size_t order = view.shape.size();
  const auto place = [&](std::size_t entry) { return view.indices.subspan(entry * order, order); };
  const auto precedes = [&](std::size_t a, std::size_t b) {
    return std::ranges::lexicographical_compare(place(a), place(b));
  };
  const std::size_t ascending =
      crew.find_first(view.values.size(), 50 * static_cast<double>(view.indices.size()),
                      [&](std::size_t entry) { return entry > 0 && !precedes(entry - 1, entry); });
  if (ascending == view.values.size()) return std::nullopt;
  std::vector<std::size_t> sorted(view.values.size());
  std::iota(sorted.begin(), sorted.end(), 0);
  std::ranges::stable_sort(sorted, precedes);
  const auto repeat = std::ranges::adjacent_find(sorted, std::not_fn(precedes));
  if (repeat == sorted.end() && view.absent_is_missing) return std::nullopt;
  if (view.absent_is_missing) {
    throw InputError(
        fmt::format("entries {} and {} are both at ({}), counted from 0; where absent entries are "
                    "missing, each place may be listed once",
                    *repeat, *(repeat + 1), fmt::join(place(*repeat), ", ")));
  }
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

double bytes_to_fit(const SparseView& entries) {
  const auto order = static_cast<double>(entries.shape.size());
  return static_cast<double>(entries.values.size()) * (24 + order * (20 + 4 * order));
}

Survey survey(const TensorView& tensor, const Crew& crew) {
  check_shape(shape_of(tensor));
  Survey result = std::visit([&](const auto& view) { return survey_view(view, crew); }, tensor);
  result.draw =
      std::visit([&](const auto& view) { return drawing_from(view, unit_scale(result)); }, tensor);
  result.empty_rows = find_empty_rows(result.coverage, shape_of(tensor).size());
  return result;
}

}  // namespace swarmfac::detail
