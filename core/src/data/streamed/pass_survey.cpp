#include "core/src/data/streamed/pass_survey.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <limits>
#include <numeric>

#include "core/src/data/row_groups.hpp"
#include "core/src/data/streamed/rough_model.hpp"
#include "core/src/data/streamed/sampled_census.hpp"
#include "core/src/data/survey_steps.hpp"
#include "core/src/kernels/gap_kernels.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac::detail {
namespace {

constexpr double kMostSampled = 1 << 16;

struct SampledEntry {
  std::size_t offset;
  double value;
};

/// Two modes, and the groups that observed entries join their rows into.
struct ModePair {
  void link(std::size_t first_row, std::size_t second_row) {
    if (groups.link(first_row, second_row)) joins.emplace_back(first_row, second_row);
  }

  std::size_t first;
  std::size_t second;
  RowGroups groups;
  std::vector<std::pair<std::size_t, std::size_t>> joins{};  ///< the links that joined two groups
};

std::vector<ModePair> pairs_of_modes(const Shape& shape) {
  std::vector<ModePair> pairs;
  for (std::size_t first = 0; first < shape.size(); ++first) {
    for (std::size_t second = first + 1; second < shape.size(); ++second)
      pairs.push_back({first, second, {shape[first], shape[second]}});
  }
  return pairs;
}

/// Of some of the entries. The squares are those of a multiple of them.
struct PassTally {
  double squares = 0;
  double minimum = std::numeric_limits<double>::infinity();
  std::size_t missing = 0;
  std::vector<std::vector<std::size_t>> row_gaps;  ///< for each mode; empty without gaps
  std::vector<SampledEntry> sample;
  std::vector<ModePair> pairs;
};

Shape index_in_tensor(const Piece& piece, const Shape& strides, std::size_t offset) {
  Shape index = piece.origin;
  for (std::size_t mode = 0; mode < index.size(); ++mode) {
    index[mode] += offset / strides[mode] % piece.values.shape[mode];
  }
  return index;
}

/// For a fibre along the fastest mode in which something is observed.
void link_fibre(const DenseView& view, Shape& index, std::size_t fastest, std::size_t first,
                std::vector<ModePair>& pairs) {
  for (ModePair& pair : pairs) {
    if (pair.joins.size() + 1 == view.shape[pair.first] + view.shape[pair.second]) continue;
    if (pair.first != fastest && pair.second != fastest) {
      pair.link(index[pair.first], index[pair.second]);
      continue;
    }
    visit_scalars(view.type, view.data, [&](const auto* values) {
      for (std::size_t& k = index[fastest] = 0; k < view.shape[fastest]; ++k) {
        if (!std::isnan(values[first + k])) pair.link(index[pair.first], index[pair.second]);
      }
    });
  }
}

/// Adds each mark to its own count, and returns their sum.
std::size_t count_marks(std::span<const std::int8_t> marks, std::size_t* __restrict counts) {
  std::size_t sum = 0;
  for (std::size_t k = 0; k < marks.size(); ++k) {
    counts[k] += static_cast<std::uint8_t>(marks[k]);
    sum += static_cast<std::uint8_t>(marks[k]);
  }
  return sum;
}

void tally_with_gaps(const DenseView& view, double scale, PassTally& tally) {
  const Shape strides = view.strides();
  const std::size_t fastest = view.layout == Layout::c ? strides.size() - 1 : 0;
  const std::size_t run = view.shape[fastest];
  for (const std::size_t rows : view.shape) tally.row_gaps.emplace_back(rows);
  std::size_t* const along = tally.row_gaps[fastest].data();
  Buffer room(run);
  std::vector<std::int8_t> marks(run);
  Shape index(strides.size());
  for (std::size_t first = 0, count = entry_count(view.shape); first < count; first += run) {
    kernels::mark_nans(kernels::Rows(view.data, view.type, 0).from(0, first), run, marks.data());
    const std::size_t gaps = count_marks(marks, along);
    const kernels::Moments moments = moments_with_gaps(view, scale, first, run, room.data());
    tally.squares += moments.sum_of_squares;
    tally.minimum = std::min(tally.minimum, moments.minimum);
    tally.missing += gaps;
    for (std::size_t mode = 0; mode < strides.size(); ++mode) {
      index[mode] = first / strides[mode] % view.shape[mode];
      if (mode != fastest) tally.row_gaps[mode][index[mode]] += gaps;
    }
    if (gaps < run) link_fibre(view, index, fastest, first, tally.pairs);
  }
}

PassTally tally_piece(const Piece& piece, const DenseView& whole, double scale) {
  const DenseView& view = piece.values;
  const Shape strides = view.strides();
  const std::size_t count = entry_count(view.shape);
  const kernels::Moments moments = kernels::moments({view.data, view.type, 0}, scale, count);
  PassTally tally;
  tally.pairs = pairs_of_modes(view.shape);
  if (std::isnan(moments.sum_of_squares)) {
    tally_with_gaps(view, scale, tally);
  } else {
    tally.squares = moments.sum_of_squares;
    tally.minimum = moments.minimum;
    for (ModePair& pair : tally.pairs) {
      for (std::size_t row = 0; row < view.shape[pair.first]; ++row) pair.link(row, 0);
      for (std::size_t row = 0; row < view.shape[pair.second]; ++row) pair.link(0, row);
    }
  }
  for (std::size_t offset = 0; std::isinf(tally.squares) && offset < count; ++offset) {
    if (!std::isinf(view.at(offset))) continue;
    throw InputError(fmt::format("entry ({}) of the tensor is infinite; mark it missing with NaN",
                                 fmt::join(index_in_tensor(piece, strides, offset), ", ")));
  }
  const auto place_of = [&, steps = whole.strides()](std::size_t offset) {
    const Shape index = index_in_tensor(piece, strides, offset);
    return std::inner_product(index.begin(), index.end(), steps.begin(), std::size_t{0});
  };
  const double share =
      std::min(0.125, kMostSampled / static_cast<double>(entry_count(whole.shape)));
  Random random(place_of(0));
  tally.sample.resize(static_cast<std::size_t>(std::ceil(share * static_cast<double>(count))));
  for (SampledEntry& entry : tally.sample) {
    const std::size_t offset = random.below(count);
    entry = {place_of(offset), view.at(offset)};
  }
  return tally;
}

PassTally tally_tensor(const Holding& tensor, const DenseView& whole, double scale,
                       const Crew& crew) {
  PassTally total;
  total.pairs = pairs_of_modes(tensor.shape());
  for (const std::size_t rows : tensor.shape()) total.row_gaps.emplace_back(rows);
  tensor.pass(crew, 0, [&](const Piece& piece) -> Merge {
    return [&total, origin = piece.origin, part = tally_piece(piece, whole, scale)] {
      total.squares += part.squares;
      total.minimum = std::min(total.minimum, part.minimum);
      total.missing += part.missing;
      total.sample.insert(total.sample.end(), part.sample.begin(), part.sample.end());
      for (std::size_t k = 0; k < total.pairs.size(); ++k) {
        ModePair& pair = total.pairs[k];
        for (const auto& [first, second] : part.pairs[k].joins)
          pair.groups.link(origin[pair.first] + first, origin[pair.second] + second);
      }
      for (std::size_t mode = 0; mode < part.row_gaps.size(); ++mode) {
        for (std::size_t row = 0; row < part.row_gaps[mode].size(); ++row)
          total.row_gaps[mode][origin[mode] + row] += part.row_gaps[mode][row];
      }
    };
  });
  return total;
}

/// Squares that overflow or vanish are taken again at a scale where they do not.
double norm_in_passes(const Holding& tensor, const DenseView& whole, double squares,
                      const Crew& crew) {
  constexpr double kLargest = 1e290;
  if (squares > 1e-200 && std::isfinite(squares)) return std::sqrt(squares);
  const double scale = squares > 1 ? 0x1p-600 : 0x1p600;
  const double norm = std::sqrt(tally_tensor(tensor, whole, scale, crew).squares) / scale;
  if (norm == 0 || (norm < kLargest && norm > 1 / kLargest)) return norm;
  throw InputError(fmt::format("the tensor's norm is {:g}, outside {:g} to {:g}; rescale it", norm,
                               1 / kLargest, kLargest));
}

/// Whether the rows of every mode have as many gaps as if each entry had the same chance. Bands
/// make them vary more than that, and regular patterns less.
bool rows_look_random(const PassTally& tally, double observed_share) {
  return std::ranges::all_of(tally.row_gaps, [&](const std::vector<std::size_t>& gaps) {
    const auto rows = static_cast<double>(gaps.size());
    const double mean = static_cast<double>(tally.missing) / rows;
    double chi_squared = 0;
    for (const std::size_t count : gaps) {
      chi_squared += std::pow(static_cast<double>(count) - mean, 2) / (mean * observed_share);
    }
    return std::abs(chi_squared - (rows - 1)) <= 5 * std::sqrt(2 * rows);
  });
}

void note_gaps(const PassTally& tally, std::size_t entries, Survey& result) {
  const auto apart = std::ranges::find_if(tally.pairs, &RowGroups::are_several, &ModePair::groups);
  if (apart != tally.pairs.end()) result.coverage.unlinked_modes = {apart->first, apart->second};
  for (std::size_t mode = 0; mode < tally.row_gaps.size(); ++mode) {
    const std::vector<std::size_t>& gaps = tally.row_gaps[mode];
    std::vector<std::size_t>& counts = result.coverage.row_counts.emplace_back();
    for (std::size_t row = 0; row < gaps.size(); ++row) {
      counts.push_back(entries / gaps.size() - gaps[row]);
      if (counts.back() == 0) result.empty_rows[mode].push_back(row);
    }
  }
}

}  // namespace

Survey survey_in_passes(const Holding& tensor, CoreLimits limits, const Crew& crew) {
  const DenseView whole(static_cast<const double*>(nullptr), tensor.shape(), tensor.layout());
  const std::size_t entries = entry_count(whole.shape);
  PassTally tally = tally_tensor(tensor, whole, 1, crew);
  if (tally.missing == entries) throw InputError("every entry of the tensor is missing");
  Survey result;
  result.norm = norm_in_passes(tensor, whole, tally.squares, crew);
  result.minimum = tally.minimum;
  result.missing = tally.missing;
  result.observed_share =
      static_cast<double>(entries - tally.missing) / static_cast<double>(entries);
  result.empty_rows.resize(whole.shape.size());
  const double scale = result.norm > 0 ? 1 / result.norm : 1;
  result.draw = [sample = std::move(tally.sample), scale, shape = whole.shape,
                 strides = whole.strides()](Random& random) {
    const SampledEntry& drawn = sample[random.below(sample.size())];
    Entry entry;
    entry.value = scale * drawn.value;
    for (std::size_t mode = 0; mode < shape.size(); ++mode)
      entry.index[mode] = drawn.offset / strides[mode] % shape[mode];
    return entry;
  };
  std::optional<StreamedGaps> gaps;
  if (tally.missing > 0) {
    note_gaps(tally, entries, result);
    gaps = {
        take_sampled_census(tensor, result.coverage, rows_look_random(tally, result.observed_share),
                            limits.one_mode / 4, crew),
        rough_model(whole.shape, result.draw)};
  }
  result.data = std::make_unique<StreamedData>(tensor, scale, gaps, limits);
  return result;
}

}  // namespace swarmfac::detail
