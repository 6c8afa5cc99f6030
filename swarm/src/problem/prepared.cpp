#include "swarm/src/problem/prepared.hpp"

#include "swarm/src/problem/sketching.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac::detail {

Prepared::Prepared(const TensorView& tensor, const Options& options, const Crew& crew)
    : view(tensor), found(survey(tensor, options.loss, options.entry_weights, crew)) {
  if (std::holds_alternative<SparseView>(tensor) && options.compression == Compression::on) {
    throw InputError("compression on needs a dense tensor; this one works with auto or off");
  }
  sketch = make_sketch(found, options, crew);
}

}  // namespace swarmfac::detail
