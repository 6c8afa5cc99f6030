#include <fmt/format.h>

#include <cmath>
#include <numeric>

#include "core/src/data/losses/loss_data.hpp"
#include "core/src/data/sparse/densify.hpp"
#include "core/src/data/survey.hpp"
#include "core/src/data/survey_steps.hpp"
#include "core/src/data/weighted/weighing.hpp"
#include "core/src/data/weighted/weighted_data.hpp"
#include "swarmfac/error.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::detail {
namespace {

void require_in_domain(const TensorView& tensor, std::size_t position, double value,
                       const Loss& loss) {
  if (!(value < 0 || (value == 0 && !loss.allows_zero()))) return;
  throw InputError(fmt::format(
      "entry {} of the tensor, counted from 0, is {}, and under loss {} it must be {} 0",
      place_of(tensor, position), value, to_string(loss),
      loss.allows_zero() ? "at least" : "above"));
}

/// The tensor of a survey, as a loss visits it.
class Grouper {
 public:
  Grouper(const Loss& loss, const Survey& found, std::vector<double> weights, const Crew& crew)
      : loss_(loss),
        found_(found),
        weights_(std::move(weights)),
        crew_(crew),
        sums_zeros_(loss == Loss::poisson() && found.missing == 0 && weights_.empty()) {}

  [[nodiscard]] double scale() const { return found_.norm > 0 ? 1 / found_.norm : 1; }

  std::unique_ptr<LossData> operator()(const DenseView& view) {
    const std::size_t count = entry_count(view.shape);
    const TensorView tensor = view;
    std::size_t visited = 0;
    for (std::size_t offset = 0; offset < count; ++offset) {
      const double value = view.at(offset);
      if (!loss_.is_squared()) require_in_domain(tensor, offset, value, loss_);
      visited += is_visited(value) ? 1 : 0;
    }
    if (static_cast<double>(visited) <= kListedShare * static_cast<double>(count))
      return from_list(list_visited(view).view());
    return with(group_dense(view, std::move(weights_), scale(), sums_zeros_));
  }

  std::unique_ptr<LossData> operator()(const SparseView& view) {
    const std::optional<SparseTensor> merged = merge_repeats(view, crew_);
    const SparseView entries = merged ? merged->view() : view;
    const TensorView tensor = entries;
    for (std::size_t entry = 0; !loss_.is_squared() && entry < entries.values.size(); ++entry)
      require_in_domain(tensor, entry, entries.values[entry], loss_);
    if (entries.absent_is_missing || sums_zeros_) return from_list(entries);
    const DenseView whole = densify(entries);
    return (*this)(whole);
  }

  /// Of a dense copy, if one was made.
  std::shared_ptr<const void> storage;

 private:
  [[nodiscard]] bool is_visited(double value) const {
    return !std::isnan(value) && !(sums_zeros_ && value == 0);
  }

  [[nodiscard]] std::unique_ptr<LossData> with(std::unique_ptr<GroupedEntries> entries) const {
    return std::make_unique<LossData>(std::move(entries), loss_, sums_zeros_, crew_);
  }

  [[nodiscard]] std::unique_ptr<LossData> from_list(const SparseView& entries) const {
    const auto order = static_cast<double>(entries.shape.size());
    require_memory(static_cast<double>(entries.values.size()) * order * (16 + 4 * order),
                   "the entries of a " + to_string(entries.shape) + " tensor");
    return with(group_listed(entries, weights_, scale(), crew_));
  }

  /// The weights follow.
  SparseTensor list_visited(const DenseView& view) {
    SparseTensor listed{view.shape, {}, {}};
    const Shape strides = view.strides();
    for (std::size_t offset = 0, count = entry_count(view.shape); offset < count; ++offset) {
      if (!is_visited(view.at(offset))) continue;
      if (!weights_.empty()) weights_[listed.values.size()] = weights_[offset];
      listed.values.push_back(view.at(offset));
      for (std::size_t mode = 0; mode < strides.size(); ++mode) {
        listed.indices.push_back(
            static_cast<std::int64_t>(offset / strides[mode] % view.shape[mode]));
      }
    }
    return listed;
  }

  /// Only the Poisson loss has a sum over the absent zeros in closed form.
  DenseView densify(const SparseView& entries) {
    const Shape& shape = entries.shape;
    const double places = places_in(shape);
    if (!loss_.allows_zero() && places > static_cast<double>(entries.values.size())) {
      throw InputError(fmt::format(
          "the tensor's absent entries are 0, and under loss {} all must be above 0; take absent "
          "entries as missing, or choose another loss",
          to_string(loss_)));
    }
    require_memory(8 * places, fmt::format("loss {}, which visits the zeros of the {} tensor too,",
                                           to_string(loss_), to_string(shape)));
    const DenseTensor dense = detail::densify(entries);
    storage = dense.storage;
    return dense.view;
  }

  const Loss& loss_;
  const Survey& found_;
  std::vector<double> weights_;
  const Crew& crew_;
  bool sums_zeros_;
};

}  // namespace

Survey survey(const TensorView& tensor, const Loss& loss,
              const std::optional<EntryWeights>& weights, const Crew& crew) {
  check_shape(shape_of(tensor));
  Weighed weighed = weights ? weigh(tensor, *weights) : Weighed{tensor};
  if (const auto* const listed = std::get_if<SparseView>(&tensor);
      listed != nullptr && !weights && loss.is_squared()) {
    if (const std::optional<DenseTensor> dense = densify_if_full(*listed, crew)) {
      weighed.tensor = dense->view;
      weighed.storage = dense->storage;
    }
  }
  Survey found = survey(weighed.tensor, crew);
  found.loss = loss;
  found.weights = weights ? weights->values.data : nullptr;
  found.storage = {weighed.storage};
  found.loss_factor = weighed.largest_weight / 2;
  if (loss.is_squared() && weighed.weights.empty()) return found;
  if (const auto* const dense = std::get_if<DenseView>(&weighed.tensor);
      dense != nullptr && loss.is_squared()) {
    if (std::optional<WeightedData> quick =
            make_weighted_data(*dense, found, weighed.weights, crew)) {
      found.storage.push_back(quick->storage);
      found.loss_factor *= quick->energy;
      found.plain = std::exchange(found.data, std::move(quick->data));
      return found;
    }
  }
  Grouper grouper(loss, found, std::move(weighed.weights), crew);
  std::unique_ptr<LossData> data = std::visit(grouper, weighed.tensor);
  found.storage.push_back(grouper.storage);
  found.loss_factor /= data->gain();
  found.plain = std::exchange(found.data, std::move(data));
  return found;
}

}  // namespace swarmfac::detail
