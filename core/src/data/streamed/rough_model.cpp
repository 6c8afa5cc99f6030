#include "core/src/data/streamed/rough_model.hpp"

#include <cmath>

namespace swarmfac::detail {

Buffer rough_model(const Shape& shape, const std::function<Entry(Random&)>& draw) {
  constexpr int kDraws = 1 << 17;
  // A row with few draws stays near the others, as if it had so many more of their size.
  constexpr double kPriorDraws = 4;
  const Packing packing(shape, 1);
  Buffer model(packing.size());
  Buffer counts(packing.size());
  double sum = 0;
  double size = 0;
  double count = 0;
  Random random(0);
  for (int k = 0; k < kDraws; ++k) {
    const Entry entry = draw(random);
    if (std::isnan(entry.value)) continue;
    sum += entry.value;
    size += std::abs(entry.value);
    ++count;
    for (std::size_t mode = 0; mode < shape.size(); ++mode) {
      model[packing.offset(mode) + entry.index[mode]] += std::abs(entry.value);
      ++counts[packing.offset(mode) + entry.index[mode]];
    }
  }
  for (std::size_t mode = 0; size > 0 && mode < shape.size(); ++mode) {
    for (std::size_t at = packing.offset(mode); at < packing.offset(mode) + shape[mode]; ++at) {
      const double ratio = (model[at] / size * count + kPriorDraws) / (counts[at] + kPriorDraws);
      model[at] = mode == 0 ? ratio * sum / count : ratio;
    }
  }
  return model;
}

}  // namespace swarmfac::detail
