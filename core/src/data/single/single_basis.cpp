#include "core/src/data/single/single_basis.hpp"

#include "core/src/model/vectors.hpp"

namespace swarmfac::detail {

SingleBasis::SingleBasis(const Buffer& basis, std::size_t rows)
    : rows_(rows),
      directions_(basis.size() / padded(rows)),
      stride_(padded(rows, kernels::kSinglePad)),
      values_(padded(directions_, kernels::kSingleRows) * stride_) {
  kernels::narrow({basis.data(), padded(rows)}, directions_, rows, {values_.data(), stride_});
}

void SingleBasis::project(const double* factor, std::size_t rank, const Crew& crew, float* room,
                          double* out) const {
  narrow_columns(crew, factor, rows_, rank, room);
  crew.divide(padded(directions_, kernels::kSingleRows), kernels::kSingleRows, flops(rank),
              [&](std::size_t begin, std::size_t end, std::size_t /*part*/) {
                kernels::dot_singles({{room, stride_},
                                      {values_.data() + begin * stride_, stride_},
                                      rank,
                                      end - begin,
                                      stride_,
                                      false},
                                     {out + begin, padded(directions_)});
              });
}

void SingleBasis::expand(const double* block, std::size_t rank, const Crew& crew, float* room,
                         double* out) const {
  const std::size_t stride = padded(directions_, kernels::kSinglePad);
  float* const rounded = room + rank * stride_;
  kernels::narrow({block, padded(directions_)}, rank, directions_, {rounded, stride});
  crew.divide(stride_, 4 * kernels::kSinglePad, flops(rank),
              [&](std::size_t begin, std::size_t end, std::size_t /*part*/) {
                kernels::multiply_singles({{rounded, stride},
                                           {values_.data() + begin, stride_},
                                           rank,
                                           directions_,
                                           end - begin,
                                           false},
                                          {room + begin, stride_});
                kernels::widen({room + begin, stride_}, rank, std::min(end, rows_) - begin,
                               {out + begin, padded(rows_)});
              });
}

}  // namespace swarmfac::detail
