#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/src/data/survey.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac {

double relative_error(const TensorView& tensor, const Model& model) {
  validate(model);
  if (model.shape() != shape_of(tensor)) {
    throw InputError(fmt::format("the model is {} but the tensor is {}", to_string(model.shape()),
                                 to_string(shape_of(tensor))));
  }
  const detail::Crew crew(1);
  const detail::Survey found = detail::survey(tensor, crew);
  Model scaled = model;
  normalise(scaled);
  for (double& weight : scaled.weights) weight /= found.norm > 0 ? found.norm : 1;
  balance(scaled);
  const detail::Packing packing(model.shape(), model.rank());
  detail::Point point(packing, crew);
  std::ranges::copy(packing.pack(scaled), point.edit(0));
  const double squared = found.data->misfit(point, crew)->exact();
  if (found.norm == 0 && squared > 0) return std::numeric_limits<double>::infinity();
  return std::sqrt(squared);
}

}  // namespace swarmfac
