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
    // The lower triangle, by bands of columns, in stretches that stay in the cache.
    constexpr std::size_t kStretch = 512;
    constexpr std::size_t kBand = 4;
    const std::size_t stride = packing_.stride(mode);
    const std::size_t rank = packing_.rank();
    const std::size_t square_stride = packing_.square_stride();
    const auto multiply = [&](std::size_t begin, std::size_t end, std::size_t /*part*/) {
      for (std::size_t row = 0; row < stride; row += kStretch) {
        for (std::size_t s = begin; s < end; s += kBand) {
          kernels::dot_rows({factor(mode) + s * stride + row, stride},
                            {factor(mode) + s * stride + row, stride},
                            {out + s * square_stride + s, square_stride, row > 0}, rank - s,
                            std::min(kBand, end - s), std::min(kStretch, stride - row));
        }
      }
    };
    crew_.divide(rank, kBand, static_cast<double>(2 * rank * packing_.size(mode)), multiply);
    for (std::size_t r = 0; r < rank; ++r) {
      for (std::size_t s = 0; s < r / kBand * kBand; ++s)
        out[s * square_stride + r] = out[r * square_stride + s];
    }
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
