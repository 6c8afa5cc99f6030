#include <fmt/format.h>

#include <limits>
#include <memory>

#include "capi/src/boundary.hpp"

using namespace swarmfac;
using namespace swarmfac::capi;

namespace {

ScalarType checked_type(int type) {
  switch (type) {
    case SWARMFAC_FLOAT64:
      return ScalarType::float64;
    case SWARMFAC_FLOAT32:
      return ScalarType::float32;
    case SWARMFAC_INT16:
      return ScalarType::int16;
    case SWARMFAC_UINT16:
      return ScalarType::uint16;
    case SWARMFAC_UINT8:
      return ScalarType::uint8;
    default:
      throw InputError(fmt::format("type is {}, which is no SWARMFAC_ scalar type", type));
  }
}

std::vector<std::int64_t> counted_from_zero(const SparseView& view) {
  std::vector<std::int64_t> shifted(view.indices.begin(), view.indices.end());
  for (std::size_t k = 0; k < shifted.size(); ++k) {
    const std::size_t mode = k % view.shape.size();
    if (shifted[k] < 1 || shifted[k] > static_cast<std::int64_t>(view.shape[mode])) {
      throw InputError(fmt::format("entry {} has index {} in mode {}, outside 1 to {}",
                                   k / view.shape.size(), shifted[k], mode, view.shape[mode]));
    }
    --shifted[k];
  }
  return shifted;
}

}  // namespace

swarmfac_status swarmfac_tensor_dense(const void* data, int type, int order, const int64_t* shape,
                                      int layout, const uint8_t* observed,
                                      swarmfac_tensor** tensor) {
  return guarded([&] {
    *not_null(tensor, "tensor") = nullptr;
    DenseView view;
    view.data = not_null(data, "data");
    view.type = checked_type(type);
    view.shape = checked_shape(order, shape);
    view.layout = checked_layout(layout);
    view.observed = observed;
    *tensor = new swarmfac_tensor{std::move(view), {}};
  });
}

swarmfac_status swarmfac_tensor_sparse(const double* values, const int64_t* indices, int64_t count,
                                       int order, const int64_t* shape, int index_base,
                                       swarmfac_tensor** tensor) {
  return guarded([&] {
    *not_null(tensor, "tensor") = nullptr;
    SparseView view{checked_shape(order, shape), {}, {}};
    if (count < 0 || count > std::numeric_limits<int64_t>::max() / 8 / order) {
      throw InputError(fmt::format("count is {}, which is no possible number of entries", count));
    }
    if (index_base != 0 && index_base != 1) {
      throw InputError(fmt::format("index_base is {}, but must be 0 or 1", index_base));
    }
    if (const auto entries = static_cast<std::size_t>(count); entries > 0) {
      view.values = {not_null(values, "values"), entries};
      view.indices = {not_null(indices, "indices"), entries * view.shape.size()};
    }
    auto made = std::make_unique<swarmfac_tensor>();
    if (index_base == 1) {
      made->indices_from_zero = counted_from_zero(view);
      view.indices = made->indices_from_zero;
    }
    made->view = std::move(view);
    *tensor = made.release();
  });
}

swarmfac_status swarmfac_tensor_set_absent_missing(swarmfac_tensor* tensor, int missing) {
  return guarded([&] {
    auto* const sparse = std::get_if<SparseView>(&not_null(tensor, "tensor")->view);
    if (sparse == nullptr) throw InputError("the tensor is dense, so it has no absent entries");
    sparse->absent_is_missing = missing != 0;
  });
}

swarmfac_status swarmfac_tensor_set_weights(swarmfac_tensor* tensor, const void* values, int type,
                                            int kind) {
  return guarded([&] {
    not_null(tensor, "tensor");
    if (values == nullptr) return tensor->weights.reset();
    if (kind != SWARMFAC_WEIGHT && kind != SWARMFAC_UNCERTAINTY) {
      throw InputError(
          fmt::format("kind is {}, but must be SWARMFAC_WEIGHT or SWARMFAC_UNCERTAINTY", kind));
    }
    EntryWeights weights;
    weights.values.data = values;
    weights.values.type = checked_type(type);
    if (kind == SWARMFAC_UNCERTAINTY) weights.kind = EntryWeights::Kind::uncertainty;
    if (const auto* const dense = std::get_if<DenseView>(&tensor->view)) {
      weights.values.shape = dense->shape;
      weights.values.layout = dense->layout;
    } else {
      weights.values.shape = {std::get<SparseView>(tensor->view).values.size()};
    }
    tensor->weights = std::move(weights);
  });
}

void swarmfac_tensor_free(swarmfac_tensor* tensor) { delete tensor; }
