#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>
#include <unordered_map>

#include "io/src/arrays/dense.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "io/src/tensor/labels.hpp"
#include "io/src/tensor/writers.hpp"
#include "io/src/tensor_text/coordinates.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::io {
namespace {

/// Where a mask's entries go in the data's memory.
struct Placement {
  std::vector<Shape> shares;  ///< for each mode and index of the mask, its share of the offset
  Shape repeats{0};           ///< the offsets along the modes that the mask lacks
};

[[noreturn]] void refuse_shape(const Shape& mask, const Shape& data) {
  fail("the mask's shape is {}, and the data's is {}", to_string(mask), to_string(data));
}

Shape multiples(std::size_t count, std::size_t stride) {
  Shape offsets(count);
  for (std::size_t i = 0; i < count; ++i) offsets[i] = i * stride;
  return offsets;
}

/// MATLAB drops the trailing modes of length 1.
bool same_shape(Shape a, Shape b) {
  const std::size_t order = std::max(a.size(), b.size());
  a.resize(order, 1);
  b.resize(order, 1);
  return a == b;
}

Placement by_position(const TensorFile& mask, const TensorFile& data, DenseView target) {
  const Shape shape = shape_of(mask.view());
  // Coordinates without a header show only how long each mode is at least.
  const bool fits_inside =
      mask.format == kFrosttFormat && std::equal(shape.begin(), shape.end(), target.shape.begin(),
                                                 target.shape.end(), std::less_equal());
  if (!fits_inside && !same_shape(shape, target.shape)) {
    if (!same_shape(shape, data.stored_shape)) refuse_shape(shape, target.shape);
    target.shape = data.stored_shape;
  }
  Shape strides = target.strides();
  strides.resize(shape.size());
  Placement placement;
  for (std::size_t mode = 0; mode < shape.size(); ++mode) {
    placement.shares.push_back(multiples(shape[mode], strides[mode]));
  }
  return placement;
}

/// Whether the labels are just the indices, from 0 or from 1.
bool are_indices(const std::vector<std::string>& labels) {
  std::vector<double> indices(labels.size());
  std::iota(indices.begin(), indices.end(), labels[0] == "1" ? 1 : 0);
  return label_numbers(labels) == indices;
}

Shape shares_by_label(const std::vector<std::string>& mask, const std::vector<std::string>& data,
                      std::size_t mode, std::size_t stride, std::vector<std::string>& warnings) {
  std::unordered_map<std::string, std::size_t> indices;
  for (const std::string& key : label_keys(data)) {
    if (!indices.emplace(key, indices.size()).second) {
      fail("the data has the label {} twice in mode {}", quote(key), mode);
    }
  }
  Shape shares;
  std::vector<bool> taken(data.size());
  for (const std::string& key : label_keys(mask)) {
    const auto found = indices.find(key);
    if (found == indices.end()) {
      if (mask.size() != data.size() || !are_indices(mask)) {
        fail("the data has no label {} in mode {}", quote(mask[shares.size()]), mode);
      }
      warnings.push_back(fmt::format(
          "the mask has indices for the labels of mode {}, and is matched by position", mode));
      return multiples(mask.size(), stride);
    }
    if (taken[found->second]) fail("the mask has the label {} twice in mode {}", quote(key), mode);
    taken[found->second] = true;
    shares.push_back(found->second * stride);
  }
  return shares;
}

/// For modes that are matched by position although both sides have names.
void check_mode_names(const Labels& mask, TensorFile& data) {
  for (std::size_t mode = 0; mode < mask.size(); ++mode) {
    const std::string& name = mask[mode].name;
    if (name.empty() || data.labels[mode].name.empty() || name == data.labels[mode].name) continue;
    const auto other = modes_by_name({{name, {}}}, data.labels);
    if (!other.empty()) {
      fail(
          "{} is mode {} of the mask and mode {} of the data, and their other modes differ in name",
          quote(name), mode, other[0]);
    }
    if (mask[mode].labels.empty() || data.labels[mode].labels.empty()) {
      data.warnings.push_back(
          fmt::format("the mask's mode {} is taken for the data's {}, by position", quote(name),
                      quote(data.labels[mode].name)));
    }
  }
}

Placement by_label(const TensorFile& mask, TensorFile& data, const DenseView& target) {
  const Shape shape = shape_of(mask.view());
  std::vector<std::size_t> modes = modes_by_name(mask.labels, data.labels);
  if (modes.empty()) {
    if (shape.size() != target.shape.size()) return by_position(mask, data, target);
    check_mode_names(mask.labels, data);
    modes = multiples(shape.size(), 1);
  }
  const Shape strides = target.strides();
  Placement placement;
  for (std::size_t own = 0; own < modes.size(); ++own) {
    const std::size_t mode = modes[own];
    const auto& given = mask.labels[own].labels;
    const auto& wanted = data.labels[mode].labels;
    if (!given.empty() && !wanted.empty() && given != wanted) {
      placement.shares.push_back(
          shares_by_label(given, wanted, mode, strides[mode], data.warnings));
      continue;
    }
    if (shape[own] != target.shape[mode]) refuse_shape(shape, target.shape);
    placement.shares.push_back(multiples(shape[own], strides[mode]));
  }
  for (std::size_t mode = 0; mode < strides.size(); ++mode) {
    if (std::find(modes.begin(), modes.end(), mode) != modes.end()) continue;
    for (const std::size_t start : std::exchange(placement.repeats, {})) {
      for (const std::size_t step : multiples(target.shape[mode], strides[mode])) {
        placement.repeats.push_back(start + step);
      }
    }
  }
  return placement;
}

std::vector<std::uint8_t> observed_entries(const TensorFile& mask, const Placement& placement,
                                           std::size_t count, bool invert) {
  std::vector<std::uint8_t> observed(count, invert ? 1 : 0);
  for_each_value(mask.view(), [&](const Shape& index, double value) {
    if (value == 0) return;
    if (value != 1) {
      fail("a mask holds only 0 and 1, and its entry ({}) is {}", fmt::join(index, ", "), value);
    }
    std::size_t offset = 0;
    for (std::size_t mode = 0; mode < index.size(); ++mode) {
      offset += placement.shares[mode].at(index[mode]);
    }
    for (const std::size_t repeat : placement.repeats) observed[offset + repeat] = invert ? 0 : 1;
  });
  return observed;
}

TensorFile read_mask(const std::filesystem::path& path, const std::string& variable) {
  ReadOptions options;
  options.variable = variable;
  options.absent = Absent::zero;
  try {
    return read_tensor(path, options);
  } catch (const InputError& error) {
    std::string message = error.what();
    if (const std::size_t flag = message.find("--var"); flag != std::string::npos) {
      message.insert(flag + 2, "mask-");
    }
    throw InputError(message);
  }
}

}  // namespace

void attach_mask(TensorFile& data, const TensorFile& mask, bool invert) {
  check_labels(mask.labels, shape_of(mask.view()));
  check_labels(data.labels, shape_of(data.view()));
  if (const auto* sparse = std::get_if<SparseTensor>(&data.tensor)) {
    if (!sparse->absent_is_missing) fail("a mask needs dense data, and the tensor is sparse");
    data.tensor = to_dense(sparse->view());
  }
  auto& dense = std::get<DenseTensor>(data.tensor);
  const std::size_t count = entry_count(dense.view.shape);
  require_memory(static_cast<double>(count * (size_of(dense.view.type) + 1)), "the masked tensor");
  const Placement placement = mask.labels.empty() || data.labels.empty()
                                  ? by_position(mask, data, dense.view)
                                  : by_label(mask, data, dense.view);
  hide_entries(dense, observed_entries(mask, placement, count, invert));
  for (const std::string& warning : mask.warnings) data.warnings.push_back("the mask: " + warning);
}

void attach_mask(TensorFile& data, const std::filesystem::path& path, const MaskOptions& options) {
  const TensorFile mask = read_mask(path, options.variable);
  within(printable(path.string()), [&] { attach_mask(data, mask, options.invert); });
}

}  // namespace swarmfac::io
