#include "swarmfac/io/entry_weights.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <limits>
#include <unordered_map>
#include <unordered_set>

#include "io/src/arrays/dense.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "io/src/tensor/placement.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::io {
namespace {

/// The given values, and where they go.
class WeightSource {
 public:
  WeightSource(TensorFile& data, const TensorFile& given, EntryWeights::Kind kind, DenseView target)
      : given_(given),
        target_(std::move(target)),
        noun_(kind == EntryWeights::Kind::weight ? "weight array" : "uncertainty array"),
        placement_(place_overlay(given, noun_, data, target_)) {
    const auto* const sparse = std::get_if<SparseTensor>(&given.tensor);
    if (sparse != nullptr && !sparse->absent_is_missing && kind == EntryWeights::Kind::weight) {
      unlisted_ = 0;
    }
  }

  [[nodiscard]] DenseTensor for_dense() const {
    if (is_in_place()) return std::get<DenseTensor>(given_.tensor);
    const std::size_t count = entry_count(target_.shape);
    require_memory(static_cast<double>(count) * static_cast<double>(size_of(target_.type) + 8),
                   "the tensor with its weights");
    std::vector<double> values(count, unlisted_);
    const Shape repeats = placement_.repeats(target_);
    for_each_placed([&](std::size_t offset, double value) {
      for (const std::size_t repeat : repeats) values[offset + repeat] = value;
    });
    return {std::move(values), target_.shape, target_.layout};
  }

  [[nodiscard]] DenseTensor for_listed(const SparseView& data) const {
    entry_count(data.shape);  // the offsets must not overflow
    Shape strides = target_.strides();
    for (const std::size_t mode : placement_.lacking) strides[mode] = 0;
    Shape offsets;
    std::unordered_map<std::size_t, double> found;
    for_each_value(data, [&](const Shape& index, double /*value*/) {
      std::size_t& offset = offsets.emplace_back();
      for (std::size_t mode = 0; mode < index.size(); ++mode) offset += index[mode] * strides[mode];
      found.emplace(offset, unlisted_);
    });
    for_each_placed([&](std::size_t offset, double value) {
      if (const auto place = found.find(offset); place != found.end()) place->second = value;
    });
    std::vector<double> values;
    values.reserve(offsets.size());
    for (const std::size_t offset : offsets) values.push_back(found.at(offset));
    return {std::move(values), {offsets.size()}};
  }

 private:
  /// Whether the given array can serve as it is.
  [[nodiscard]] bool is_in_place() const {
    const auto* const dense = std::get_if<DenseTensor>(&given_.tensor);
    if (dense == nullptr || dense->view.observed != nullptr || dense->view.shape != target_.shape) {
      return false;
    }
    const Shape strides = target_.strides();
    for (std::size_t mode = 0; mode < strides.size(); ++mode) {
      for (std::size_t i = 0; i < target_.shape[mode]; ++i) {
        if (placement_.shares[mode][i] != i * strides[mode]) return false;
      }
    }
    return true;
  }

  void for_each_placed(const auto& visit) const {
    const bool may_repeat = std::holds_alternative<SparseTensor>(given_.tensor);
    std::unordered_set<std::size_t> seen;
    for_each_value(given_.view(), [&](const Shape& index, double value) {
      const std::size_t offset = placement_.offset_of(index);
      if (may_repeat && !seen.insert(offset).second) {
        fail("the {} lists ({}), counted from 0, twice", noun_, fmt::join(index, ", "));
      }
      visit(offset, value);
    });
  }

  const TensorFile& given_;
  DenseView target_;
  std::string_view noun_;
  Placement placement_;
  double unlisted_ = std::numeric_limits<double>::quiet_NaN();
};

}  // namespace

MatchedWeights match_weights(TensorFile& data, const TensorFile& given, EntryWeights::Kind kind) {
  if (const auto* const dense = std::get_if<DenseTensor>(&data.tensor)) {
    return {WeightSource(data, given, kind, dense->view).for_dense(), kind};
  }
  const SparseView sparse = std::get<SparseTensor>(data.tensor).view();
  if (!sparse.absent_is_missing) {
    fail(
        "weights and uncertainties need dense data, or sparse data with --absent missing; this "
        "tensor's absent entries are zeros");
  }
  DenseView target;
  target.shape = sparse.shape;
  return {WeightSource(data, given, kind, target).for_listed(sparse), kind};
}

MatchedWeights read_weights(TensorFile& data, const std::filesystem::path& path,
                            EntryWeights::Kind kind, ReadOptions options) {
  options.reshape.clear();
  options.cut_scatter.reset();
  options.absent = Absent::missing;
  options.sparse_absent = Absent::zero;
  const TensorFile given = read_overlay(path, options, "weights-");
  return within(printable(path.string()), [&] { return match_weights(data, given, kind); });
}

}  // namespace swarmfac::io
