#include "core/src/data/survey.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac::detail {

Survey survey(const TensorView& tensor, const Loss& loss,
              const std::optional<EntryWeights>& weights, const Crew& crew) {
  if (!loss.is_squared() || weights) throw InputError("only plain squared error is supported");
  return survey(tensor, crew);
}

}  // namespace swarmfac::detail
