#include "swarm/src/problem/prepared.hpp"

#include "swarm/src/problem/memory_cap.hpp"
#include "swarm/src/problem/sketching.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac::detail {
namespace {

double bytes_in(const TensorView& tensor) {
  const auto* const dense = std::get_if<DenseView>(&tensor);
  return dense != nullptr ? static_cast<double>(entry_count(dense->shape) * size_of(dense->type))
                          : 32 * static_cast<double>(std::get<SparseView>(tensor).values.size());
}

}  // namespace

Prepared::Prepared(const TensorView& tensor, const Options& options, const Crew& crew,
                   const std::function<void(const Survey&)>& check)
    : view(tensor),
      found(survey(tensor, options.loss, options.entry_weights, crew)),
      bytes(bytes_in(tensor)) {
  if (std::holds_alternative<SparseView>(tensor) && options.compression == Compression::on) {
    throw InputError("compression on needs a dense tensor; this one works with auto or off");
  }
  if (check) check(found);
  if (options.memory) require_within_cap(bytes, options, "a tensor that is held in memory");
  sketch = make_sketch(found, options, crew);
}

}  // namespace swarmfac::detail
