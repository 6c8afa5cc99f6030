#include "core/src/data/weighted/weighing.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "core/src/runtime/buffer.hpp"
#include "swarmfac/error.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::detail {
namespace {

[[noreturn]] void refuse_weight(const TensorView& tensor, std::size_t position, bool is_weight,
                                double given) {
  const char* const rule = is_weight ? "finite and at least 0, where 0 leaves the entry out"
                                     : "above 0, where infinity leaves the entry out";
  throw InputError(fmt::format("the {} of entry {}, counted from 0, is {}, and it must be {}",
                               is_weight ? "weight" : "uncertainty", place_of(tensor, position),
                               std::isnan(given) ? "missing" : fmt::format("{}", given), rule));
}

double checked_weight(const TensorView& tensor, std::size_t position, EntryWeights::Kind kind,
                      double given) {
  const bool is_weight = kind == EntryWeights::Kind::weight;
  const double weight = is_weight ? given : 1 / (given * given);
  if (!(std::isfinite(weight) && given >= 0)) refuse_weight(tensor, position, is_weight, given);
  return weight;
}

/// Makes the weights shares of the largest, and drops them if those above 0 are all alike.
void compare_weights(Weighed& weighed) {
  const double largest = weighed.weights.empty() ? 0 : std::ranges::max(weighed.weights);
  if (largest == 0) throw InputError("every entry of the tensor is missing or has weight 0");
  weighed.largest_weight = largest;
  if (std::ranges::all_of(weighed.weights, [&](double w) { return w == 0 || w == largest; }))
    weighed.weights = {};
  for (double& weight : weighed.weights) weight /= largest;
}

/// Steps through a tensor's entries in its own layout, and follows them in another.
class Odometer {
 public:
  Odometer(const DenseView& leader, const DenseView& follower)
      : shape_(leader.shape), strides_(follower.strides()), index_(shape_.size()) {
    if (leader.layout == Layout::fortran) return;
    std::ranges::reverse(shape_);
    std::ranges::reverse(strides_);
  }

  [[nodiscard]] std::size_t offset() const { return offset_; }

  void advance() {
    for (std::size_t k = 0; k < shape_.size(); ++k) {
      offset_ += strides_[k];
      if (++index_[k] < shape_[k]) return;
      offset_ -= shape_[k] * strides_[k];
      index_[k] = 0;
    }
  }

 private:
  Shape shape_;  ///< the fastest mode first
  Shape strides_;
  Shape index_;
  std::size_t offset_ = 0;
};

Weighed weigh_view(const DenseView& view, const EntryWeights& given) {
  if (given.values.shape != view.shape) {
    throw InputError(fmt::format("the entries' weights are {}, but the tensor is {}",
                                 to_string(given.values.shape), to_string(view.shape)));
  }
  if (view.data == nullptr) throw InputError("the tensor's data pointer is null");
  const std::size_t count = entry_count(view.shape);
  require_memory(9 * static_cast<double>(count),
                 "the weights of a " + to_string(view.shape) + " tensor");
  Weighed weighed{view, large_vector(count)};
  bool adds_gaps = false;
  Odometer place(view, given.values);
  visit_scalars(given.values.type, given.values.data, [&](const auto* values) {
    const std::uint8_t* const known = given.values.observed;
    if (known == nullptr && given.values.layout == view.layout) {
      std::copy_n(values, count, weighed.weights.begin());
      return;
    }
    for (std::size_t offset = 0; offset < count; ++offset, place.advance()) {
      const bool is_known = known == nullptr || known[place.offset()] != 0;
      weighed.weights[offset] = is_known ? values[place.offset()] : std::nan("");
    }
  });
  visit_scalars(view.type, view.data, [&](const auto* values) {
    for (std::size_t offset = 0; offset < count; ++offset) {
      double& weight = weighed.weights[offset];
      const bool is_gap =
          std::isnan(values[offset]) || (view.observed != nullptr && view.observed[offset] == 0);
      weight = is_gap ? 0 : checked_weight(weighed.tensor, offset, given.kind, weight);
      adds_gaps |= !is_gap && weight == 0;
    }
  });
  if (adds_gaps) {
    auto mask = std::make_shared<std::vector<std::uint8_t>>(count);
    std::ranges::transform(weighed.weights, mask->begin(), [](double w) { return w > 0 ? 1 : 0; });
    std::get<DenseView>(weighed.tensor).observed = mask->data();
    weighed.storage = std::move(mask);
  }
  return weighed;
}

Weighed weigh_view(const SparseView& view, const EntryWeights& given) {
  if (!view.absent_is_missing) {
    throw InputError(
        "weights and uncertainties need a dense tensor, or a sparse one whose absent entries are "
        "missing: absent zeros would have no weight");
  }
  const std::size_t order = view.shape.size();
  const std::size_t count = view.values.size();
  if (given.values.shape != Shape{count} || view.indices.size() != count * order) {
    throw InputError(fmt::format("the entries' weights are {}, but the tensor lists {} entries",
                                 to_string(given.values.shape), count));
  }
  Weighed weighed{view};
  for (std::size_t entry = 0; entry < count; ++entry)
    weighed.weights.push_back(
        checked_weight(weighed.tensor, entry, given.kind, given.values.at(entry)));
  if (std::ranges::count(weighed.weights, 0.0) == 0) return weighed;
  auto kept = std::make_shared<SparseTensor>(SparseTensor{view.shape, {}, {}, true});
  for (std::size_t entry = 0; entry < count; ++entry) {
    if (weighed.weights[entry] == 0) continue;
    std::ranges::copy(view.indices.subspan(entry * order, order),
                      std::back_inserter(kept->indices));
    kept->values.push_back(view.values[entry]);
  }
  std::erase(weighed.weights, 0.0);
  weighed.tensor = kept->view();
  weighed.storage = std::move(kept);
  return weighed;
}

}  // namespace

Weighed weigh(const TensorView& tensor, const EntryWeights& weights) {
  if (weights.values.data == nullptr) throw InputError("the weights' data pointer is null");
  Weighed weighed = std::visit([&](const auto& view) { return weigh_view(view, weights); }, tensor);
  compare_weights(weighed);
  return weighed;
}

std::string place_of(const TensorView& tensor, std::size_t position) {
  const Shape& shape = shape_of(tensor);
  if (const auto* const sparse = std::get_if<SparseView>(&tensor)) {
    return fmt::format(
        "({})", fmt::join(sparse->indices.subspan(position * shape.size(), shape.size()), ", "));
  }
  Shape index = std::get<DenseView>(tensor).strides();
  for (std::size_t mode = 0; mode < index.size(); ++mode)
    index[mode] = position / index[mode] % shape[mode];
  return fmt::format("({})", fmt::join(index, ", "));
}

}  // namespace swarmfac::detail
