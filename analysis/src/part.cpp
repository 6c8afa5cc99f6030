#include "analysis/src/part.hpp"

#include <algorithm>
#include <cmath>

#include "core/src/data/weighted/weighing.hpp"

namespace swarmfac::analysis::detail {
namespace {

/// The tensor's stored values as an array: a sparse tensor's have one mode.
DenseView stored_values(const TensorView& tensor) {
  const auto* const sparse = std::get_if<SparseView>(&tensor);
  return sparse == nullptr ? std::get<DenseView>(tensor)
                           : DenseView(sparse->values.data(), {sparse->values.size()});
}

template <class T>
std::vector<T> gather(const T* values, const DenseView& view, std::size_t mode,
                      const std::vector<std::size_t>& rows) {
  const std::size_t run = view.strides()[mode];
  const std::size_t count = entry_count(view.shape);
  std::vector<T> gathered;
  gathered.reserve(count / view.shape[mode] * rows.size());
  for (std::size_t start = 0; start < count; start += run * view.shape[mode]) {
    for (const std::size_t row : rows) {
      const T* const first = values + start + row * run;
      gathered.insert(gathered.end(), first, first + run);
    }
  }
  return gathered;
}

/// The listed entries for which `take(entry, index)` is true. It may change the index.
Part select_listed(const Part& part, Shape shape, const auto& take) {
  const auto& view = std::get<SparseView>(part.tensor);
  const std::size_t order = shape.size();
  std::vector<std::int64_t> indices;
  std::vector<double> values;
  std::vector<double> weights;
  std::vector<std::int64_t> index(order);
  for (std::size_t entry = 0; entry < view.values.size(); ++entry) {
    std::ranges::copy(view.indices.subspan(entry * order, order), index.begin());
    if (!take(entry, index)) continue;
    indices.insert(indices.end(), index.begin(), index.end());
    values.push_back(view.values[entry]);
    if (!part.weights.empty()) weights.push_back(part.weights[entry]);
  }
  Part taken;
  taken.tensor = SparseView{std::move(shape), taken.keep(std::move(indices)),
                            taken.keep(std::move(values)), view.absent_is_missing};
  taken.weights = taken.keep(std::move(weights));
  return taken;
}

}  // namespace

std::optional<EntryWeights> Part::entry_weights() const {
  if (weights.empty()) return std::nullopt;
  const DenseView values = stored_values(tensor);
  return EntryWeights{DenseView(weights.data(), values.shape, values.layout)};
}

Part whole_of(const TensorView& tensor, const std::optional<EntryWeights>& weights) {
  if (!weights) return {tensor};
  swarmfac::detail::Weighed weighed = swarmfac::detail::weigh(tensor, *weights);
  weighed.weights.resize(entry_count(stored_values(weighed.tensor).shape), 1.0);
  for (double& weight : weighed.weights) weight *= weighed.largest_weight;
  Part whole{weighed.tensor, {}, {weighed.storage}};
  whole.weights = whole.keep(std::move(weighed.weights));
  return whole;
}

Part keep_entries(const Part& part, const std::function<bool(std::size_t)>& is_kept) {
  if (const auto* const sparse = std::get_if<SparseView>(&part.tensor)) {
    return select_listed(part, sparse->shape,
                         [&](std::size_t entry, const auto& /*index*/) { return is_kept(entry); });
  }
  Part kept = part;
  auto& view = std::get<DenseView>(kept.tensor);
  std::vector<std::uint8_t> observed(entry_count(view.shape));
  for (std::size_t k = 0; k < observed.size(); ++k) {
    observed[k] = !std::isnan(view.at(k)) && is_kept(k) ? 1 : 0;
  }
  view.observed = kept.keep(std::move(observed)).data();
  return kept;
}

Part take_slices(const Part& part, std::size_t mode, const std::vector<std::size_t>& rows) {
  Shape shape = shape_of(part.tensor);
  shape[mode] = rows.size();
  const auto* const view = std::get_if<DenseView>(&part.tensor);
  if (view == nullptr) {
    return select_listed(part, shape, [&](std::size_t /*entry*/, std::vector<std::int64_t>& index) {
      const auto wanted = static_cast<std::size_t>(index[mode]);
      const auto row = std::ranges::lower_bound(rows, wanted);
      index[mode] = row - rows.begin();
      return row != rows.end() && *row == wanted;
    });
  }
  Part taken;
  const auto take = [&](const auto* values) {
    return taken.keep(gather(values, *view, mode, rows));
  };
  DenseView own = visit_scalars(view->type, view->data, [&](const auto* values) {
    return DenseView(take(values).data(), shape, view->layout);
  });
  if (view->observed != nullptr) own.observed = take(view->observed).data();
  if (!part.weights.empty()) taken.weights = take(part.weights.data());
  taken.tensor = std::move(own);
  return taken;
}

}  // namespace swarmfac::analysis::detail
