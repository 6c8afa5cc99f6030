#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <memory>

#include "swarmfac/error.hpp"
#include "swarmfac/io/entry_weights.hpp"
#include "swarmfac/io/model_file.hpp"
#include "swarmfac/slab_source.hpp"

// Between the library's types and the tuples that python/swarmfac/_native.pyi describes.
// Everything here needs the GIL.

namespace swarmfac::python {

namespace nb = nanobind;

template <class T>
using Contiguous = nb::ndarray<const T, nb::c_contig, nb::device::cpu>;
using AnyArray = nb::ndarray<nb::ro, nb::any_contig, nb::device::cpu>;
using LabelPairs = std::vector<std::pair<std::string, std::vector<std::string>>>;

inline Shape shape_of_array(const auto& array) {
  return {array.shape_ptr(), array.shape_ptr() + array.ndim()};
}

/// A NumPy array that owns the values.
template <class T>
nb::object to_numpy(std::vector<T> values, const Shape& shape) {
  auto owned = std::make_unique<std::vector<T>>(std::move(values));
  T* const data = owned->data();
  const nb::capsule owner(owned.release(), [](void* pointer) noexcept {
    delete static_cast<std::vector<T>*>(pointer);
  });
  return nb::ndarray<nb::numpy, T>(data, shape.size(), shape.data(), owner).cast();
}

/// A read-only NumPy array that shares the tensor's values.
inline nb::object to_numpy(const DenseTensor& tensor) {
  const nb::capsule owner(new DenseTensor(tensor), [](void* pointer) noexcept {
    delete static_cast<DenseTensor*>(pointer);
  });
  const DenseView& view = tensor.view;
  const Shape steps = view.strides();
  const std::vector<std::int64_t> strides(steps.begin(), steps.end());
  return visit_scalars(view.type, view.data, [&]<class T>(const T* values) -> nb::object {
    return nb::ndarray<nb::numpy, const T>(values, steps.size(), view.shape.data(), owner,
                                           strides.data())
        .cast();
  });
}

inline io::NumericArray numbers_from(nb::handle object) {
  const auto array = nb::cast<Contiguous<double>>(object);
  return {shape_of_array(array), {array.data(), array.data() + array.size()}};
}

inline io::Labels labels_from(nb::handle object) {
  io::Labels labels;
  for (auto& [name, names] : nb::cast<LabelPairs>(object)) {
    labels.push_back({std::move(name), std::move(names)});
  }
  return labels;
}

inline nb::object to_python(const io::Labels& labels) {
  LabelPairs pairs;
  for (const io::ModeLabels& mode : labels) pairs.emplace_back(mode.name, mode.labels);
  return nb::cast(pairs);
}

inline io::ModelFile file_from(const nb::tuple& parts) {
  io::ModelFile file;
  file.model.weights = numbers_from(parts[0]).values;
  for (const nb::handle object : parts[1]) {
    io::NumericArray array = numbers_from(object);
    Matrix& factor = file.model.factors.emplace_back();
    factor.rows = array.shape.at(0);
    factor.cols = array.shape.at(1);
    factor.values = std::move(array.values);
  }
  validate(file.model);
  file.labels = labels_from(parts[2]);
  for (const auto [name, array] : nb::cast<nb::dict>(parts[3])) {
    file.arrays[nb::cast<std::string>(name)] = numbers_from(array);
  }
  file.texts = nb::cast<std::map<std::string, std::string>>(parts[4]);
  return file;
}

inline nb::tuple to_python(io::ModelFile file) {
  nb::list factors;
  for (Matrix& factor : file.model.factors) {
    factors.append(to_numpy(std::move(factor.values), {factor.rows, factor.cols}));
  }
  nb::dict arrays;
  for (auto& [name, array] : file.arrays) {
    arrays[name.c_str()] = to_numpy(std::move(array.values), array.shape);
  }
  return nb::make_tuple(to_numpy(file.model.weights, {file.model.rank()}), factors,
                        to_python(file.labels), arrays, file.texts);
}

/// A view of NumPy's memory, which it keeps alive.
struct Tensor {
  static Tensor dense(const AnyArray& values, bool fortran,
                      const std::optional<AnyArray>& observed) {
    DenseView view;
    const auto try_type = [&]<class T>(T /*zero*/) {
      if (values.dtype() != nb::dtype<T>()) return false;
      view = DenseView(static_cast<const T*>(values.data()), shape_of_array(values),
                       fortran ? Layout::fortran : Layout::c);
      return true;
    };
    if (!try_type(double{}) && !try_type(float{}) && !try_type(std::int16_t{}) &&
        !try_type(std::uint16_t{}) && !try_type(std::uint8_t{})) {
      throw InputError("the kernels cannot read this type");
    }
    Tensor tensor;
    tensor.arrays.emplace_back(values);
    if (observed) {
      if (observed->nbytes() != values.size()) throw InputError("the mask has another size");
      view.observed = static_cast<const std::uint8_t*>(observed->data());
      tensor.arrays.emplace_back(*observed);
    }
    tensor.view = std::move(view);
    return tensor;
  }

  static Tensor sparse(const Contiguous<std::int64_t>& indices, const Contiguous<double>& values,
                       Shape shape, bool absent_is_missing) {
    Tensor tensor;
    tensor.view = SparseView{std::move(shape),
                             {indices.data(), indices.size()},
                             {values.data(), values.size()},
                             absent_is_missing};
    tensor.arrays.emplace_back(indices);
    tensor.arrays.emplace_back(values);
    return tensor;
  }

  TensorView view;
  std::vector<nb::ndarray<>> arrays;
  std::shared_ptr<const void> mask;  ///< owns one that was made here
  std::optional<io::MatchedWeights> weights;
  std::shared_ptr<const SlabSource> slabs;  ///< if it is streamed, and `view` has no values
};

}  // namespace swarmfac::python
