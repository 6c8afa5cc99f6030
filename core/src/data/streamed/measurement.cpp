#include "core/src/data/streamed/measurement.hpp"

#include <algorithm>

namespace swarmfac::detail {

Measurement measure_on(const Data& data, const Packing& packing, const double* x, bool wants_exact,
                       const Crew& crew) {
  Point point(packing, crew);
  std::copy_n(x, packing.size(), point.edit(0));
  const std::unique_ptr<Misfit> misfit = data.misfit(point, crew);
  Measurement measured{Buffer(packing.size()), 0, wants_exact};
  for (std::size_t mode = 0; mode < packing.order(); ++mode) {
    const NormalEquations normal = misfit->equations(mode);
    normal.gradient(point.factor(mode), measured.gradient.data() + packing.offset(mode));
    if (mode == 0) measured.misfit = misfit->estimate(mode, normal);
  }
  if (wants_exact) measured.misfit = misfit->exact();
  return measured;
}

}  // namespace swarmfac::detail
