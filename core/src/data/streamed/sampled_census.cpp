#include "core/src/data/streamed/sampled_census.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/src/data/incomplete/diffuse_gaps.hpp"
#include "core/src/runtime/random.hpp"

namespace swarmfac::detail {
namespace {

/// Short modes stay whole, and the others share what is left evenly.
Shape sample_shape(const Shape& shape, std::size_t most_entries) {
  Shape modes(shape.size());
  std::iota(modes.begin(), modes.end(), 0);
  std::ranges::stable_sort(modes, {}, [&](std::size_t mode) { return shape[mode]; });
  Shape sample(shape.size());
  auto room = static_cast<double>(most_entries);
  for (std::size_t k = 0; k < modes.size(); ++k) {
    const double even = std::pow(room, 1 / static_cast<double>(modes.size() - k));
    sample[modes[k]] = std::clamp<std::size_t>(static_cast<std::size_t>(even), 1, shape[modes[k]]);
    room /= static_cast<double>(sample[modes[k]]);
  }
  return sample;
}

/// One from each of `count` equal stretches.
Shape spread_rows(std::size_t rows, std::size_t count, Random& random) {
  Shape chosen;
  for (std::size_t k = 0; k < count; ++k) {
    const std::size_t first = k * rows / count;
    chosen.push_back(first + random.below((k + 1) * rows / count - first));
  }
  return chosen;
}

/// Writes 1 at the sample's gaps in this piece, from `mode` on.
struct SampleMarker {
  void mark(std::size_t mode, std::size_t in_piece, std::size_t in_sample) const {
    const Shape& own = rows[mode];
    const std::size_t origin = piece.origin[mode];
    for (auto row = std::ranges::lower_bound(own, origin);
         row != own.end() && *row < origin + piece.values.shape[mode]; ++row) {
      const std::size_t from = in_piece + (*row - origin) * piece_strides[mode];
      const std::size_t to = in_sample + (row - own.begin()) * sample_strides[mode];
      if (mode + 1 < rows.size()) {
        mark(mode + 1, from, to);
      } else {
        gaps[to] = std::isnan(piece.values.at(from)) ? 1 : 0;
      }
    }
  }

  const Piece& piece;
  const std::vector<Shape>& rows;
  Shape piece_strides;
  Shape sample_strides;
  double* gaps;
};

std::vector<std::int8_t> sample_gaps(const Holding& tensor, const DenseView& like,
                                     const Crew& crew) {
  Random random(0);
  std::vector<Shape> rows;
  for (std::size_t mode = 0; mode < like.shape.size(); ++mode)
    rows.push_back(spread_rows(tensor.shape()[mode], like.shape[mode], random));
  std::vector<double> gaps(entry_count(like.shape));
  tensor.pass(crew, 0, [&](const Piece& piece) -> Merge {
    SampleMarker{piece, rows, piece.values.strides(), like.strides(), gaps.data()}.mark(0, 0, 0);
    return [] {};
  });
  tensor.sum(gaps);
  return {gaps.begin(), gaps.end()};
}

/// Of the whole tensor. All gaps lie in a mode's empty fibres only if its rows have equally many.
std::size_t in_empty_fibres(const Census& sample, const Census& whole, std::size_t mode) {
  const std::vector<std::size_t>& counts = whole.coverage.row_counts[mode];
  const std::size_t possible = whole.entries - std::ranges::max(counts) * counts.size();
  if (sample.missing > 0 && sample.in_empty_fibres[mode] == sample.missing) return possible;
  const double share =
      static_cast<double>(sample.in_empty_fibres[mode]) / static_cast<double>(sample.entries);
  return std::min({possible, whole.missing - 1,
                   static_cast<std::size_t>(share * static_cast<double>(whole.entries))});
}

}  // namespace

Census take_sampled_census(const Holding& tensor, const Coverage& coverage, bool are_scattered,
                           std::size_t most_entries, const Crew& crew) {
  constexpr std::size_t kAmpleEntries = 1 << 20;
  const std::vector<std::vector<std::size_t>>& counts = coverage.row_counts;
  Census census;
  census.entries = entry_count(tensor.shape());
  census.missing = census.entries - std::reduce(counts[0].begin(), counts[0].end());
  census.coverage = coverage;
  census.are_scattered = are_scattered;
  if (are_scattered) return census;
  if (census.observed_share() >= 1 - kFewGaps) {
    census.like_empty_fibres = most_empty_fibres(coverage, census.entries);
    return census;
  }
  const DenseView like(static_cast<const double*>(nullptr),
                       sample_shape(tensor.shape(), std::min(most_entries, kAmpleEntries)),
                       tensor.layout());
  const Census sample = take_census(sample_gaps(tensor, like, crew).data(), like, crew);
  census.like_empty_fibres = sample.like_empty_fibres;
  census.like_further_empty_fibres = sample.like_further_empty_fibres;
  for (std::size_t mode = 0; mode < counts.size(); ++mode)
    census.in_empty_fibres.push_back(in_empty_fibres(sample, census, mode));
  // The sample may have missed a thin row.
  const auto is_thin = [&](std::size_t mode) { return !are_usable_rows(counts[mode], census); };
  census.are_diffuse = sample.are_diffuse || (sample.are_scattered && sample.missing > 0);
  for (std::size_t mode = 0; mode < counts.size(); ++mode) census.are_diffuse &= !is_thin(mode);
  census.diffuse_beside = sample.diffuse_beside;
  std::erase_if(census.diffuse_beside, is_thin);
  return census;
}

}  // namespace swarmfac::detail
