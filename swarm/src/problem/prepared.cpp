#include "swarm/src/problem/prepared.hpp"

#include "swarm/src/problem/memory_cap.hpp"
#include "swarm/src/problem/sketching.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac::detail {
namespace {

double bytes_in(const DenseView& view) {
  return static_cast<double>(entry_count(view.shape) * size_of(view.type));
}

/// The tensor and its weights, with the copies that a fit makes of them.
double bytes_held(const TensorView& tensor, const Options& options) {
  constexpr double kPerWeight = 9;         // as a double, and whether it is a gap
  constexpr double kPerGroupedEntry = 24;  // under another loss, or with weights
  double bytes = 0;
  if (options.entry_weights) {
    const DenseView& weights = options.entry_weights->values;
    bytes = bytes_in(weights) + kPerWeight * static_cast<double>(entry_count(weights.shape));
  }
  if (const auto* const dense = std::get_if<DenseView>(&tensor)) return bytes + bytes_in(*dense);
  const auto& entries = std::get<SparseView>(tensor);
  if (options.entry_weights || !options.loss.is_squared())
    bytes += kPerGroupedEntry * static_cast<double>(entries.values.size());
  return bytes + bytes_to_fit(entries);
}

}  // namespace

Prepared::Prepared(const TensorView& tensor, const Options& options, const Crew& crew,
                   const std::function<void(const Survey&)>& check)
    : view(tensor),
      found(survey(tensor, options.loss, options.entry_weights, crew)),
      bytes(bytes_held(tensor, options)) {
  if (std::holds_alternative<SparseView>(tensor) && options.compression == Compression::on) {
    throw InputError("compression on needs a dense tensor; this one works with auto or off");
  }
  if (check) check(found);
  if (options.memory) require_within_cap(bytes, options, "a tensor that is held in memory");
  sketch = make_sketch(found, options, crew);
}

}  // namespace swarmfac::detail
