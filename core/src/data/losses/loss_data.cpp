#include "core/src/data/losses/loss_data.hpp"

#include <cmath>
#include <limits>

#include "core/src/data/survey_steps.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac::detail {
namespace {

/// A tensor that is nearly constant is measured against this share of the loss of half its mean.
constexpr double kLeastTrivialLoss = 1e-4;

struct EntryTally {
  void add(double value, double weight) {
    sum += weight * value;
    total_weight += weight;
    least_weight = std::min(least_weight, weight);
    largest = std::max(largest, value);
    if (value > 0) least = std::min(least, value);
  }

  double sum = 0;
  double total_weight = 0;
  double least_weight = 1;
  double least = 1;  ///< above 0
  double largest = 0;
};

EntryTally tally_entries(const GroupedEntries& entries) {
  EntryTally tally;
  ListRoom room;
  for (std::size_t tuple = 0; tuple < entries.groups().front().tuples(); ++tuple) {
    const kernels::EntryList list = entries.list(0, tuple, room);
    for (std::size_t e = 0; e < list.count; ++e)
      tally.add(list.values[e], list.weights == nullptr ? 1 : list.weights[e]);
  }
  return tally;
}

}  // namespace

LossData::LossData(std::unique_ptr<GroupedEntries> entries, const Loss& loss, bool has_zeros,
                   const Crew& crew)
    : Data(entries->shape()), entries_(std::move(entries)) {
  // The curvature holds the powers m^(beta - 2) and m^(alpha + beta - 2), which must stay in range.
  const double degree = loss.alpha + loss.beta;
  rule_ = {loss, has_zeros, std::pow(10, -160 / (2 - std::min({degree, loss.beta, 0.0})))};
  EntryTally tally = tally_entries(*entries_);
  if (has_zeros) tally.total_weight = places_in(shape());
  const double mean = loss.is_squared() ? 0 : tally.sum / tally.total_weight;
  double trivial = loss_of_constant(mean, crew);
  if (mean > 0)
    trivial = std::max(trivial, kLeastTrivialLoss * tally.total_weight * loss(mean, mean / 2));
  if (!std::isfinite(trivial) || (!loss.allows_zero() && tally.least < 1e6 * rule_.least_model)) {
    throw InputError("the entries span too wide a range for loss " + to_string(loss) +
                     "; mark the smallest as missing, or choose milder exponents");
  }
  gain_ = std::isnormal(trivial) && tally.largest + (loss.is_squared() ? 1 : 0) > 0
              ? 1 / (2 * trivial)
              : 1;
  least_energy_ = tally.least_weight * std::pow(degree > 0 ? tally.least : tally.largest, degree);
}

double LossData::loss_of_constant(double constant, const Crew& crew) const {
  const Packing packing(shape(), 1);
  Point point(packing, crew);
  for (std::size_t mode = 0; mode < packing.order(); ++mode)
    std::fill_n(point.edit(mode), packing.rows(mode), mode == 0 ? constant : 1);
  return misfit(point, crew)->exact() / (2 * gain_);
}

double LossData::pass_flops(std::size_t rank) const {
  const bool has_powers = !rule_.loss.is_squared() && rule_.loss != Loss::poisson();
  const std::size_t per_entry =
      rank * (rank + 8 * entries_->groups().size()) + (has_powers ? 400 : 100);
  return static_cast<double>(entries_->count() * per_entry);
}

DataCosts LossData::costs(std::size_t rank) const {
  const auto passes = static_cast<double>(entries_->groups().size());
  double tuples = 0;
  for (const ModeGroup& group : entries_->groups()) tuples += static_cast<double>(group.tuples());
  const auto rows = static_cast<double>(Packing(shape(), 1).size());
  const auto size = static_cast<double>(kernels::expansion_size(rank) + 3 * padded(rank));
  return {.sweep_flops = (passes + 0.5) * pass_flops(rank) + (20 * tuples + 60 * rows) * size,
          .gauss_newton_flops = passes * pass_flops(std::min<std::size_t>(rank, 8)),
          .contractor_bytes = 8 * (tuples + rows) * size};
}

}  // namespace swarmfac::detail
