#include "io/src/tensor/placement.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <unordered_map>

#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "io/src/tensor/labels.hpp"
#include "io/src/tensor/writers.hpp"
#include "io/src/tensor_text/coordinates.hpp"

namespace swarmfac::io {
namespace {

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

/// Whether the labels are just the indices, from 0 or from 1.
bool are_indices(const std::vector<std::string>& labels) {
  std::vector<double> indices(labels.size());
  std::iota(indices.begin(), indices.end(), labels[0] == "1" ? 1 : 0);
  return label_numbers(labels) == indices;
}

class Placer {
 public:
  Placer(const TensorFile& overlay, std::string_view noun, TensorFile& data,
         const DenseView& target)
      : overlay_(overlay),
        noun_(noun),
        data_(data),
        target_(target),
        shape_(shape_of(overlay.view())) {}

  [[nodiscard]] Placement by_position() const {
    DenseView target = target_;
    // Coordinates without a header show only how long each mode is at least.
    const bool fits_inside = overlay_.format == kFrosttFormat &&
                             std::ranges::equal(shape_, target.shape, std::less_equal());
    if (!fits_inside && !same_shape(shape_, target.shape)) {
      if (!same_shape(shape_, data_.stored_shape)) refuse_shape();
      target.shape = data_.stored_shape;
    }
    Shape strides = target.strides();
    strides.resize(shape_.size());
    Placement placement;
    for (std::size_t mode = 0; mode < shape_.size(); ++mode) {
      placement.shares.push_back(multiples(shape_[mode], strides[mode]));
    }
    return placement;
  }

  Placement by_label() {
    std::vector<std::size_t> modes = modes_by_name(overlay_.labels, data_.labels);
    if (modes.empty()) {
      if (shape_.size() != target_.shape.size()) return by_position();
      check_mode_names();
      modes = multiples(shape_.size(), 1);
    }
    const Shape strides = target_.strides();
    Placement placement;
    for (std::size_t own = 0; own < modes.size(); ++own) {
      const std::size_t mode = modes[own];
      const auto& given = overlay_.labels[own].labels;
      const auto& wanted = data_.labels[mode].labels;
      if (!given.empty() && !wanted.empty() && given != wanted) {
        placement.shares.push_back(shares_by_label(given, mode, strides[mode]));
        continue;
      }
      if (shape_[own] != target_.shape[mode]) refuse_shape();
      placement.shares.push_back(multiples(shape_[own], strides[mode]));
    }
    for (std::size_t mode = 0; mode < strides.size(); ++mode) {
      if (std::ranges::count(modes, mode) == 0) placement.lacking.push_back(mode);
    }
    return placement;
  }

 private:
  [[noreturn]] void refuse_shape() const {
    fail("the {}'s shape is {}, and the data's is {}", noun_, to_string(shape_),
         to_string(target_.shape));
  }

  Shape shares_by_label(const std::vector<std::string>& given, std::size_t mode,
                        std::size_t stride) {
    const std::vector<std::string>& wanted = data_.labels[mode].labels;
    std::unordered_map<std::string, std::size_t> indices;
    for (const std::string& key : label_keys(wanted)) {
      if (!indices.emplace(key, indices.size()).second) {
        fail("the data has the label {} twice in mode {}", quote(key), mode);
      }
    }
    Shape shares;
    std::vector<bool> taken(wanted.size());
    for (const std::string& key : label_keys(given)) {
      const auto found = indices.find(key);
      if (found == indices.end()) {
        if (given.size() != wanted.size() || !are_indices(given)) {
          fail("the data has no label {} in mode {}", quote(given[shares.size()]), mode);
        }
        data_.warnings.push_back(
            fmt::format("the {} has indices for the labels of mode {}, and is matched by position",
                        noun_, mode));
        return multiples(given.size(), stride);
      }
      if (taken[found->second]) {
        fail("the {} has the label {} twice in mode {}", noun_, quote(key), mode);
      }
      taken[found->second] = true;
      shares.push_back(found->second * stride);
    }
    return shares;
  }

  /// For modes that are matched by position although both sides have names.
  void check_mode_names() {
    for (std::size_t mode = 0; mode < shape_.size(); ++mode) {
      const auto& [name, labels] = overlay_.labels[mode];
      const ModeLabels& wanted = data_.labels[mode];
      if (name.empty() || wanted.name.empty() || name == wanted.name) continue;
      const auto other = modes_by_name({{name, {}}}, data_.labels);
      if (!other.empty()) {
        fail(
            "{} is mode {} of the {} and mode {} of the data, and their other modes differ in name",
            quote(name), mode, noun_, other[0]);
      }
      if (labels.empty() || wanted.labels.empty()) {
        data_.warnings.push_back(
            fmt::format("the {}'s mode {} is taken for the data's {}, by position", noun_,
                        quote(name), quote(wanted.name)));
      }
    }
  }

  const TensorFile& overlay_;
  std::string_view noun_;
  TensorFile& data_;
  const DenseView& target_;
  Shape shape_;
};

}  // namespace

std::size_t Placement::offset_of(const Shape& index) const {
  std::size_t offset = 0;
  for (std::size_t mode = 0; mode < index.size(); ++mode) offset += shares[mode].at(index[mode]);
  return offset;
}

Shape Placement::repeats(const DenseView& target) const {
  Shape offsets{0};
  for (const std::size_t mode : lacking) {
    const Shape steps = multiples(target.shape[mode], target.strides()[mode]);
    for (const std::size_t start : std::exchange(offsets, {})) {
      for (const std::size_t step : steps) offsets.push_back(start + step);
    }
  }
  return offsets;
}

Placement place_overlay(const TensorFile& overlay, std::string_view noun, TensorFile& data,
                        const DenseView& target) {
  check_labels(overlay.labels, shape_of(overlay.view()));
  check_labels(data.labels, target.shape);
  for (const std::string& warning : overlay.warnings) {
    data.warnings.push_back(fmt::format("the {}: {}", noun, warning));
  }
  Placer placer(overlay, noun, data, target);
  return overlay.labels.empty() || data.labels.empty() ? placer.by_position() : placer.by_label();
}

TensorFile read_overlay(const std::filesystem::path& path, const ReadOptions& options,
                        std::string_view prefix) {
  const auto respelt = [&](std::string message) {
    if (const std::size_t flag = message.find("--var"); flag != std::string::npos) {
      message.insert(flag + 2, prefix);
    }
    return message;
  };
  try {
    TensorFile file = read_tensor(path, options);
    std::ranges::transform(file.warnings, file.warnings.begin(), respelt);
    return file;
  } catch (const InputError& error) {
    throw InputError(respelt(error.what()));
  }
}

}  // namespace swarmfac::io
