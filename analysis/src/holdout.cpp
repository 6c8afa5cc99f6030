#include "analysis/src/holdout.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "analysis/src/fibers.hpp"
#include "analysis/src/losses.hpp"
#include "analysis/src/modes.hpp"
#include "analysis/src/resample.hpp"
#include "swarmfac/analysis/project.hpp"

namespace swarmfac::analysis::detail {
namespace {

Model with_rows(Model model, std::size_t mode, const std::vector<std::size_t>& rows) {
  const Matrix all = std::exchange(model.factors[mode], Matrix(rows.size(), model.rank()));
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t r = 0; r < all.cols; ++r) model.factors[mode](i, r) = all(rows[i], r);
  }
  return model;
}

bool is_zero(Model model) {
  normalise(model);
  return std::ranges::max(model.weights) == 0;
}

}  // namespace

std::array<std::size_t, 2> block_modes(const Shape& shape,
                                       const std::vector<int>& symmetric_modes) {
  std::vector<std::size_t> modes(shape.size());
  std::iota(modes.begin(), modes.end(), 0);
  std::ranges::stable_sort(modes, std::greater(), [&](std::size_t mode) { return shape[mode]; });
  std::erase_if(modes, [&](std::size_t mode) { return shape[mode] < 2; });
  const auto scored = std::ranges::find_if_not(
      modes, [&](std::size_t mode) { return lists(symmetric_modes, mode); });
  if (modes.size() < 2 || scored == modes.end()) {
    throw InputError(
        "holdout hides a block of a sparse tensor, which needs two modes longer than 1, one of "
        "them not symmetric; make the tensor dense, or set holdout to 0");
  }
  return {*scored, modes[scored == modes.begin() ? 1 : 0]};
}

Holdout::Holdout(const Part& whole, double share, const Options& options,
                 swarmfac::detail::Random& random) {
  const Shape& shape = shape_of(whole.tensor);
  if (has_absent_zeros(whole.tensor)) {
    const auto modes = block_modes(shape, options.symmetric_modes);
    const auto deal = [&](std::size_t mode) {
      return deal_rows(share_of(shape[mode], std::sqrt(share)), shape[mode], random);
    };
    const auto rows = deal(modes[0]);
    const auto columns = deal(modes[1]);
    const Part unseen = take_slices(whole, modes[0], rows[0]);
    kept_ = take_slices(whole, modes[0], rows[1]);
    hidden_ = take_slices(unseen, modes[1], columns[0]);
    block_ = Block{modes, columns, take_slices(unseen, modes[1], columns[1])};
  } else {
    auto parts = hide_entries(whole, share, options.symmetric_modes, random);
    kept_ = std::move(parts[0]);
    hidden_ = std::move(parts[1]);
  }

  double count = 0;
  for_each_fiber(hidden_.tensor, [&](const Fiber& fiber) {
    for (const double value : fiber.values) {
      if (std::isnan(value)) continue;
      ++count;
      mean_ += value;
      nonzeros_ += value != 0 ? 1 : 0;
    }
  });
  const Shape& own = shape_of(hidden_.tensor);
  mean_ /= block_ ? static_cast<double>(own[0]) * slice_size(own, 0) : std::max(count, 1.0);
}

bool Holdout::judge(const Model& model, const Options& options, RankEvidence& row) const {
  if (nonzeros_ == 0) return true;
  Model guess = model;
  if (block_) {
    const auto [scored, across] = block_->modes;
    const Model known = with_rows(model, across, block_->columns[1]);
    if (is_zero(known)) return true;
    const Projection projection =
        project(block_->beside.tensor, known, static_cast<int>(scored), options);
    if (!projection.complete) return false;
    guess = with_rows(model, across, block_->columns[0]);
    guess.factors[scored] = projection.scores();
  }
  const auto if_finite = [](double value) {
    return std::isfinite(value) ? std::optional(value) : std::nullopt;
  };
  const auto typical = options.loss.is_squared() ? std::nullopt : std::optional(mean_);
  row.holdout_error = if_finite(relative_error(hidden_.tensor, guess));
  row.holdout_loss = if_finite(mean_losses(hidden_, guess, options.loss, typical).whole);
  row.holdout_nonzeros = nonzeros_;
  return true;
}

}  // namespace swarmfac::analysis::detail
