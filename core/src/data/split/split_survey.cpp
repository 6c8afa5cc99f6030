#include "core/src/data/split/split_survey.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <functional>
#include <limits>
#include <numeric>

#include "core/src/data/compressed/compressed_data.hpp"
#include "core/src/data/incomplete/listed_data.hpp"
#include "core/src/data/sparse/sparse_data.hpp"
#include "core/src/data/split/joint_coverage.hpp"
#include "core/src/data/split/joint_sample.hpp"
#include "core/src/data/split/placing.hpp"
#include "core/src/data/split/split_data.hpp"
#include "core/src/data/split/split_tucker.hpp"
#include "core/src/data/streamed/rough_model.hpp"
#include "core/src/data/streamed/sampled_census.hpp"
#include "core/src/data/streamed/streamed_data.hpp"
#include "core/src/data/survey_steps.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac::detail {
namespace {

/// A smaller share is raised to this, which changes no digit of the tensor, and keeps the squares
/// of the factors that are divided by it finite.
constexpr double kLeastShare = 0x1p-200;
constexpr std::size_t kSmallCore = 1 << 23;  // entries

bool has_observed_entry(const Part& part) {
  if (part.is_empty()) return false;
  if (const auto* const sparse = std::get_if<SparseView>(&part.entries))
    return !sparse->absent_is_missing || !sparse->values.empty();
  const auto& dense = std::get<DenseView>(part.entries);
  for (std::size_t offset = 0, count = entry_count(dense.shape); offset < count; ++offset) {
    if (!std::isnan(dense.at(offset))) return true;
  }
  return false;
}

Survey survey_own(const Part& part, const Crew& crew) {
  if (!has_observed_entry(part)) {
    Survey nothing;
    nothing.missing = part.is_empty() ? 0 : 1;
    return nothing;
  }
  try {
    return survey(part.entries, crew);
  } catch (const InputError& error) {
    throw InputError(fmt::format("in the block at ({}), counting from there: {}",
                                 fmt::join(part.origin, ", "), error.what()));
  }
}

/// Every holder's value.
std::vector<double> from_each(double value, Holders& holders) {
  std::vector<double> values(holders.count());
  values[holders.own()] = value;
  holders.sum(values);
  return values;
}

void count_gaps(const Part& part, Holders& holders, Survey& result) {
  result.coverage = cover_jointly(part, holders);
  const std::vector<std::vector<std::size_t>>& counts = result.coverage.row_counts;
  const std::size_t observed = std::accumulate(counts[0].begin(), counts[0].end(), std::size_t{0});
  if (observed == 0) throw InputError("every entry of the tensor is missing");
  const double places = places_in(part.whole);
  result.missing = places < 0x1p63 ? entry_count(part.whole) - observed
                                   : std::numeric_limits<std::size_t>::max();
  result.observed_share = static_cast<double>(observed) / places;
}

/// All but the data, for which it fills in the block.
Survey survey_parts(const Part& part, const Crew& crew, SplitTensor& tensor) {
  Holders& holders = *tensor.holders;
  Survey own = survey_own(part, crew);
  Survey result;
  for (const double norm : from_each(own.norm, holders))
    result.norm = std::hypot(result.norm, norm);
  result.minimum = std::ranges::min(
      from_each(own.data ? own.minimum : std::numeric_limits<double>::infinity(), holders));
  if (holders.total(own.missing > 0 ? 1 : 0) > 0) count_gaps(part, holders, result);
  result.empty_rows = find_empty_rows(result.coverage, part.whole.size());
  const double norm = result.norm > 0 ? result.norm : 1;
  result.draw = drawing_jointly(part, 1 / norm, holders);
  tensor.block = {part.origin, std::move(own.data), std::max(own.norm / norm, kLeastShare)};
  return result;
}

/// How many blocks have scattered gaps, which their misfits are local for.
double scattered_blocks(const SplitTensor& tensor, const Crew& crew) {
  const Packing packing(tensor.shape, 1);
  const bool is_local = tensor.block.data && BlockTerms(tensor.block, packing, crew).is_local();
  return tensor.holders->total(is_local ? 1 : 0);
}

/// Boxes that took their passes at different modes of a sweep would wait for each other in turn.
void align_passes(const Shape& extents, SplitTensor& tensor) {
  Shape largest;
  for (const std::size_t rows : extents) {
    largest.push_back(static_cast<std::size_t>(
        std::ranges::max(from_each(static_cast<double>(rows), *tensor.holders))));
  }
  if (const auto* const dense = dynamic_cast<const DenseData*>(tensor.block.data.get()))
    tensor.block.data = std::make_unique<DenseData>(*dense, largest);
}

DataCosts summed_costs(const SplitTensor& tensor, std::size_t rank) {
  const DataCosts own = tensor.block.data ? tensor.block.data->costs(rank) : DataCosts{};
  return {tensor.holders->total(own.sweep_flops), tensor.holders->total(own.gauss_newton_flops)};
}

std::optional<SketchPlan> plan_split_sketch(const SplitHolding& holding, double scale,
                                            std::size_t rank) {
  const Shape core = compressed_shape(holding.shape(), rank);
  if (core == holding.shape()) return std::nullopt;
  const auto build = [&holding, scale, core](const Point* /*anchor*/, const Crew& crew) {
    return CompressedData::as_sketch(std::make_unique<CompressedData>(
        holding.shape(), compress_split(holding, scale, core, crew), 1, std::nullopt));
  };
  return SketchPlan{CompressedData::costs(holding.shape(), core, holding.layout(), rank), build};
}

}  // namespace

Survey survey_split(const SplitHolding& holding, std::size_t rank, const Crew& crew) {
  SplitTensor tensor{holding.shape(), {}, &holding.holders(), {}, {}};
  Survey result =
      survey_parts({holding.shape(), holding.box().origin, holding.box().values}, crew, tensor);
  if (result.missing > 0) {
    tensor.costs = [costs = summed_costs(tensor, rank)](std::size_t /*rank*/) { return costs; };
    const double scattered = scattered_blocks(tensor, crew);
    const std::size_t holders = holding.holders().count();
    const std::size_t entries = entry_count(holding.shape());
    // Every holder has the whole core.
    const CoreLimits limits{entries, std::max(kSmallCore, entries / holders / 2)};
    const StreamedGaps gaps{
        take_sampled_census(holding, result.coverage, scattered == static_cast<double>(holders),
                            entries, crew),
        rough_model(holding.shape(), result.draw)};
    // Gaps are filled and compressed in passes, as when a tensor is streamed.
    tensor.plan_sketch =
        std::bind_front(&StreamedData::plan_sketch,
                        std::make_shared<StreamedData>(holding, 1 / result.norm, gaps, limits));
    result.data = make_gappy_split_data(std::move(tensor), scattered > 0);
    return result;
  }
  align_passes(holding.box().values.shape, tensor);
  const DenseView like(static_cast<const double*>(nullptr), holding.shape(), holding.layout());
  tensor.costs = [like](std::size_t components) { return DenseData(like, 1).costs(components); };
  tensor.plan_sketch = [&holding, norm = result.norm](std::size_t components) {
    return plan_split_sketch(holding, 1 / norm, components);
  };
  result.data = make_complete_split_data(std::move(tensor));
  return result;
}

Survey survey_split(const SparseView& own, Holders& holders, const Crew& crew) {
  check_shape(own.shape);
  check_entries(own, crew);
  const SortedEntries sorted = sort_into_boxes(own, holders);
  SplitTensor tensor{own.shape, {}, &holders, {}, {}};
  Survey result = survey_parts({own.shape, sorted.origin, sorted.entries.view()}, crew, tensor);
  const auto entries =
      static_cast<std::size_t>(holders.total(static_cast<double>(own.values.size())));
  const bool has_gaps = result.missing > 0;
  tensor.costs = [shape = own.shape, entries, has_gaps](std::size_t rank) {
    return has_gaps ? ListedData::costs(shape, entries, rank)
                    : SparseData::costs(shape, entries, rank);
  };
  result.data = has_gaps ? make_gappy_split_data(std::move(tensor), false)
                         : make_complete_split_data(std::move(tensor));
  return result;
}

}  // namespace swarmfac::detail
