#include <algorithm>
#include <numeric>
#include <unordered_map>

#include "io/src/arrays/dense.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "io/src/tensor/reader.hpp"
#include "io/src/tensor_text/coordinates.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::io {
namespace {

/// For each mode and each of the mask's indices, its share of the offset in the data's memory.
using Placement = std::vector<Shape>;

/// MATLAB drops the trailing modes of length 1.
bool same_shape(Shape a, Shape b) {
  const std::size_t order = std::max(a.size(), b.size());
  a.resize(order, 1);
  b.resize(order, 1);
  return a == b;
}

Placement by_position(const TensorFile& mask, const TensorFile& data, DenseView target) {
  const Shape& shape = mask.stored_shape;
  // Coordinates without a header show only how long each mode is at least.
  const bool fits_inside =
      mask.format == kFrosttFormat && std::equal(shape.begin(), shape.end(), target.shape.begin(),
                                                 target.shape.end(), std::less_equal());
  if (!fits_inside && !same_shape(shape, target.shape)) {
    if (!same_shape(shape, data.stored_shape)) {
      fail("the mask's shape is {}, and the data's is {}", to_string(shape),
           to_string(target.shape));
    }
    target.shape = data.stored_shape;
  }
  Shape strides = target.strides();
  strides.resize(shape.size());
  Placement placement(shape.size());
  for (std::size_t mode = 0; mode < shape.size(); ++mode) {
    for (std::size_t i = 0; i < shape[mode]; ++i) placement[mode].push_back(i * strides[mode]);
  }
  return placement;
}

bool fully_labelled(const TensorFile& file) {
  return !file.labels.empty() &&
         std::none_of(file.labels.begin(), file.labels.end(),
                      [](const ModeLabels& mode) { return mode.labels.empty(); });
}

Placement by_label(const Labels& mask, const Labels& data, const Shape& strides) {
  if (mask.size() != data.size()) {
    fail("the mask has {} modes, and the data has {}", mask.size(), data.size());
  }
  Placement placement(mask.size());
  for (std::size_t mode = 0; mode < mask.size(); ++mode) {
    std::unordered_map<std::string, std::size_t> indices;
    for (const std::string& label : data[mode].labels) {
      if (!indices.emplace(label, indices.size()).second) {
        fail("the data has the label {} twice in mode {}", quote(label), mode);
      }
    }
    for (const std::string& label : mask[mode].labels) {
      const auto found = indices.find(label);
      if (found == indices.end()) fail("the data has no label {} in mode {}", quote(label), mode);
      placement[mode].push_back(found->second * strides[mode]);
    }
  }
  return placement;
}

std::vector<std::uint8_t> observed_entries(const TensorFile& mask, const Placement& placement,
                                           std::size_t count, bool invert) {
  std::vector<std::uint8_t> observed(count, invert ? 1 : 0);
  const auto mark = [&](const auto& index, double value) {
    if (value == 0) return;
    std::size_t offset = 0;
    for (std::size_t mode = 0; mode < placement.size(); ++mode) {
      offset += placement[mode][static_cast<std::size_t>(index[mode])];
    }
    if (value != 1) {
      std::string place;
      for (const auto i : index) place += fmt::format("{}{}", place.empty() ? "" : ", ", i);
      fail("a mask holds only 0 and 1, and its entry ({}) is {}", place, value);
    }
    observed[offset] = invert ? 0 : 1;
  };
  if (const auto* dense = std::get_if<DenseTensor>(&mask.tensor)) {
    for_each_entry(dense->view, dense->view.layout, [&](const Shape& index, std::size_t offset) {
      mark(index, dense->view.at(offset));
    });
  } else {
    const SparseView sparse = std::get<SparseTensor>(mask.tensor).view();
    for (std::size_t e = 0; e < sparse.values.size(); ++e) {
      mark(sparse.indices.subspan(e * placement.size(), placement.size()), sparse.values[e]);
    }
  }
  return observed;
}

TensorFile read_mask(const std::string& path, const std::string& variable) {
  ReadOptions options;
  options.variable = variable;
  options.absent = Absent::zero;
  try {
    return tensor_from(Source::open(path), options);
  } catch (const InputError& error) {
    std::string message = error.what();
    if (const std::size_t flag = message.find("--var"); flag != std::string::npos) {
      message.insert(flag + 2, "mask-");
    }
    throw InputError(message);
  }
}

}  // namespace

void attach_mask(TensorFile& data, const std::filesystem::path& path, const MaskOptions& options) {
  within(printable(path.string()), [&] {
    auto* dense = std::get_if<DenseTensor>(&data.tensor);
    if (dense == nullptr) fail("a mask needs dense data, and the tensor is sparse");
    const TensorFile mask = read_mask(path, options.variable);
    const std::size_t count = entry_count(dense->view.shape);
    require_memory(static_cast<double>(count * (size_of(dense->view.type) + 1)),
                   "the masked tensor");
    const Placement placement =
        fully_labelled(mask) && fully_labelled(data) && mask.labels != data.labels
            ? by_label(mask.labels, data.labels, dense->view.strides())
            : by_position(mask, data, dense->view);
    const auto both =
        std::make_shared<std::pair<std::shared_ptr<const void>, std::vector<std::uint8_t>>>(
            dense->storage, observed_entries(mask, placement, count, options.invert));
    dense->view.observed = both->second.data();
    dense->storage = both;
    for (const std::string& warning : mask.warnings)
      data.warnings.push_back("the mask: " + warning);
  });
}

}  // namespace swarmfac::io
