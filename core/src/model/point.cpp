#include "core/src/model/point.hpp"

#include <algorithm>
#include <utility>

#include "core/src/model/vectors.hpp"

namespace swarmfac::detail {
namespace {

constexpr std::size_t kBand = kernels::kSingleRows;

/// A Gram matrix's lower triangle is taken by bands of columns, in stretches of rows that stay in
/// the cache. Calls body(first column, first row, rows).
template <class Body>
void for_bands(const Crew& crew, const Packing& packing, std::size_t mode, const Body& body) {
  constexpr std::size_t kStretch = 512;
  const std::size_t stride = packing.stride(mode);
  crew.divide(packing.rank(), kBand, static_cast<double>(2 * packing.rank() * packing.size(mode)),
              [&](std::size_t begin, std::size_t end, std::size_t /*part*/) {
                for (std::size_t row = 0; row < stride; row += kStretch) {
                  for (std::size_t s = begin; s < end; s += kBand)
                    body(s, row, std::min(kStretch, stride - row));
                }
              });
}

}  // namespace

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

bool Point::is_long(std::size_t mode) const {
  constexpr double kLeastProducts = 1e5;
  return packing_.rank() > kPad &&
         static_cast<double>(packing_.rank() * packing_.size(mode)) >= kLeastProducts;
}

void Point::round_grams(bool may_round) {
  if (std::exchange(rounds_grams_, may_round) == may_round) return;
  rounded_.resize(padded(packing_.rank(), kBand) *
                  padded(std::ranges::max(packing_.shape()), kernels::kSinglePad));
  for (std::size_t mode = 0; mode < packing_.order(); ++mode) {
    if (is_long(mode)) gram_is_current_[mode] = 0;
  }
}

void Point::multiply_columns(std::size_t mode, double* out) const {
  const std::size_t stride = packing_.stride(mode);
  const std::size_t square_stride = packing_.square_stride();
  for_bands(crew_, packing_, mode, [&](std::size_t s, std::size_t row, std::size_t count) {
    const double* const columns = factor(mode) + s * stride + row;
    const std::size_t left = packing_.rank() - s;
    kernels::dot_rows({columns, stride}, {columns, stride},
                      {out + s * square_stride + s, square_stride, row > 0}, left,
                      std::min(kBand, left), count);
  });
}

void Point::multiply_rounded_columns(std::size_t mode, double* out) {
  const std::size_t rank = packing_.rank();
  const std::size_t stride = padded(packing_.rows(mode), kernels::kSinglePad);
  const std::size_t square_stride = packing_.square_stride();
  narrow_columns(crew_, factor(mode), packing_.rows(mode), rank, rounded_.data());
  std::fill(rounded_.data() + rank * stride, rounded_.data() + padded(rank, kBand) * stride, 0.0F);
  for_bands(crew_, packing_, mode, [&](std::size_t s, std::size_t row, std::size_t count) {
    const kernels::Grid<const float> columns{rounded_.data() + s * stride + row, stride};
    kernels::dot_singles(
        {columns, columns, rank - s, kBand, padded(count, kernels::kSinglePad), row > 0},
        {out + s * square_stride + s, square_stride});
  });
}

const double* Point::gram(std::size_t mode) {
  const std::size_t square_stride = packing_.square_stride();
  double* const out = grams_.data() + mode * packing_.square_size();
  if (gram_is_current_[mode] != 0) return out;
  if (rounds_grams_ && is_long(mode)) {
    multiply_rounded_columns(mode, out);
  } else {
    multiply_columns(mode, out);
  }
  for (std::size_t r = 0; r < packing_.rank(); ++r) {
    for (std::size_t s = 0; s < r / kBand * kBand; ++s)
      out[s * square_stride + r] = out[r * square_stride + s];
  }
  gram_is_current_[mode] = 1;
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
