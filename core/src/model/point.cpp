#include "core/src/model/point.hpp"

#include <algorithm>

#include "core/src/kernels/kernels.hpp"

namespace swarmfac::detail {

Point::Point(const Packing& packing, const Crew& crew)
    : packing_(packing),
      crew_(crew),
      x_(packing.size()),
      grams_(packing.order() * packing.square_size()),
      gram_is_current_(packing.order()) {}

double* Point::edit(std::size_t mode) {
  gram_is_current_[mode] = 0;
  return x_.data() + packing_.offset(mode);
}

const double* Point::gram(std::size_t mode) {
  double* const out = grams_.data() + mode * packing_.square_size();
  if (gram_is_current_[mode] == 0) {
    // In stretches that stay in the cache.
    constexpr std::size_t kStretch = 512;
    const std::size_t stride = packing_.stride(mode);
    const std::size_t rank = packing_.rank();
    crew_.divide(
        rank, 1, static_cast<double>(3 * rank * packing_.size(mode)),
        [&](std::size_t begin, std::size_t end, std::size_t /*part*/) {
          for (std::size_t row = 0; row < stride; row += kStretch) {
            kernels::dot_rows(
                {factor(mode) + begin * stride + row, stride}, {factor(mode) + row, stride},
                {out + begin * packing_.square_stride(), packing_.square_stride(), row > 0},
                end - begin, rank, std::min(kStretch, stride - row));
          }
        });
    gram_is_current_[mode] = 1;
  }
  return out;
}

void Point::multiply_other_grams(std::size_t mode, double* out) {
  const std::size_t first = mode == 0 ? 1 : 0;
  std::copy_n(gram(first), packing_.square_size(), out);
  for (std::size_t other = first + 1; other < packing_.order(); ++other) {
    if (other != mode) kernels::multiply(out, gram(other), out, packing_.square_size());
  }
}

}  // namespace swarmfac::detail
