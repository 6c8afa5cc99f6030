#include "analysis/src/resample.hpp"

#include <algorithm>
#include <cmath>

#include "swarmfac/error.hpp"

namespace swarmfac::analysis::detail {
namespace {

using swarmfac::detail::Random;

/// Draws `wanted` of `total` items that are met one by one, each set being equally likely.
class Selection {
 public:
  Selection(std::size_t wanted, std::size_t total) : wanted_(wanted), left_(total) {}

  bool takes_next(Random& random) {
    const bool taken = random.below(left_--) < wanted_;
    if (taken) --wanted_;
    return taken;
  }

 private:
  std::size_t wanted_;
  std::size_t left_;
};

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

Part take_slices(const DenseView& view, std::size_t mode, const std::vector<std::size_t>& rows) {
  Shape shape = view.shape;
  shape[mode] = rows.size();
  Part half;
  half.tensor = visit_scalars(view.type, view.data, [&](const auto* values) {
    return DenseTensor(gather(values, view, mode, rows), shape, view.layout);
  });
  if (view.observed != nullptr) half.observed = gather(view.observed, view, mode, rows);
  return half;
}

Part take_slices(const SparseView& view, std::size_t mode, const std::vector<std::size_t>& rows) {
  const std::size_t order = view.shape.size();
  SparseTensor taken{view.shape, {}, {}, view.absent_is_missing};
  taken.shape[mode] = rows.size();
  for (std::size_t entry = 0; entry < view.values.size(); ++entry) {
    const auto index = view.indices.subspan(entry * order, order);
    const auto wanted = static_cast<std::size_t>(index[mode]);
    const auto row = std::ranges::lower_bound(rows, wanted);
    if (row == rows.end() || *row != wanted) continue;
    taken.indices.insert(taken.indices.end(), index.begin(), index.end());
    taken.indices[taken.values.size() * order + mode] = row - rows.begin();
    taken.values.push_back(view.values[entry]);
  }
  return {std::move(taken), {}};
}

Selection hidden_among(std::size_t observed, double share) {
  if (observed < 2) throw InputError("holdout needs a tensor with at least 2 observed entries");
  const auto wanted = static_cast<std::size_t>(std::round(share * static_cast<double>(observed)));
  return {std::clamp<std::size_t>(wanted, 1, observed - 1), observed};
}

Holdout hide_entries(const DenseView& view, double share, Random& random) {
  const std::size_t count = entry_count(view.shape);
  DenseTensor borrowed;
  borrowed.view = view;
  const Part none{borrowed, std::vector<std::uint8_t>(count)};
  Holdout parts{none, none};
  std::vector<std::uint8_t>& kept = parts.kept.observed;
  for (std::size_t k = 0; k < count; ++k) kept[k] = std::isnan(view.at(k)) ? 0 : 1;
  Selection selection = hidden_among(static_cast<std::size_t>(std::ranges::count(kept, 1)), share);
  for (std::size_t k = 0; k < count; ++k) {
    if (kept[k] != 0 && selection.takes_next(random)) std::swap(kept[k], parts.hidden.observed[k]);
  }
  return parts;
}

Holdout hide_entries(const SparseView& view, double share, Random& random) {
  const std::size_t order = view.shape.size();
  SparseTensor kept{view.shape, {}, {}, true};
  SparseTensor hidden = kept;
  Selection selection = hidden_among(view.values.size(), share);
  for (std::size_t entry = 0; entry < view.values.size(); ++entry) {
    SparseTensor& part = selection.takes_next(random) ? hidden : kept;
    const auto index = view.indices.subspan(entry * order, order);
    part.indices.insert(part.indices.end(), index.begin(), index.end());
    part.values.push_back(view.values[entry]);
  }
  return {{std::move(kept), {}}, {std::move(hidden), {}}};
}

}  // namespace

TensorView Part::view() const {
  if (const auto* const sparse = std::get_if<SparseTensor>(&tensor)) return sparse->view();
  DenseView dense = std::get<DenseTensor>(tensor).view;
  if (!observed.empty()) dense.observed = observed.data();
  return dense;
}

std::array<Part, 2> split_in_half(const TensorView& tensor, std::size_t mode, Random& random) {
  const std::size_t length = shape_of(tensor)[mode];
  Selection selection(length / 2, length);
  std::array<std::vector<std::size_t>, 2> rows;
  for (std::size_t row = 0; row < length; ++row) {
    rows[selection.takes_next(random) ? 0 : 1].push_back(row);
  }
  return std::visit(
      [&](const auto& view) {
        return std::array{take_slices(view, mode, rows[0]), take_slices(view, mode, rows[1])};
      },
      tensor);
}

Holdout hold_out(const TensorView& tensor, double share, Random& random) {
  return std::visit([&](const auto& view) { return hide_entries(view, share, random); }, tensor);
}

}  // namespace swarmfac::analysis::detail
