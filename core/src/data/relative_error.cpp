#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/src/data/survey.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac {
namespace {

void require_same_shape(const TensorView& tensor, const Model& model) {
  validate(model);
  if (model.shape() != shape_of(tensor)) {
    throw InputError(fmt::format("the model is {} but the tensor is {}", to_string(model.shape()),
                                 to_string(shape_of(tensor))));
  }
}

double misfit_of(const detail::Survey& found, Model model, const detail::Crew& crew) {
  normalise(model);
  for (double& weight : model.weights) weight /= found.norm > 0 ? found.norm : 1;
  balance(model);
  const detail::Packing packing(model.shape(), model.rank());
  detail::Point point(packing, crew);
  std::ranges::copy(packing.pack(model), point.edit(0));
  return found.data->misfit(point, crew)->exact();
}

}  // namespace

double relative_error(const TensorView& tensor, const Model& model) {
  require_same_shape(tensor, model);
  const detail::Crew crew(1);
  const detail::Survey found = detail::survey(tensor, crew);
  const double squared = misfit_of(found, model, crew);
  if (found.norm == 0 && squared > 0) return std::numeric_limits<double>::infinity();
  return std::sqrt(squared);
}

double loss_value(const TensorView& tensor, const Model& model, const Loss& loss,
                  const std::optional<EntryWeights>& weights) {
  require_same_shape(tensor, model);
  const detail::Crew crew(1);
  const detail::Survey found = detail::survey(tensor, loss, weights, crew);
  return found.loss_value(misfit_of(found, model, crew));
}

}  // namespace swarmfac
