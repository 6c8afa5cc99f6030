#include "core/src/model/packing.hpp"

#include <algorithm>

namespace swarmfac::detail {

Packing::Packing(Shape shape, std::size_t rank)
    : shape_(std::move(shape)), rank_(rank), offsets_{0} {
  for (std::size_t mode = 0; mode < order(); ++mode) offsets_.push_back(size() + size(mode));
}

std::size_t Packing::largest_block() const {
  return rank_ * padded(*std::max_element(shape_.begin(), shape_.end()));
}

Buffer Packing::pack(const Model& model) const {
  Buffer state(size());
  for (std::size_t mode = 0; mode < order(); ++mode) {
    const Matrix& factor = model.factors[mode];
    transpose(factor.values.data(), factor.cols, factor.rows, std::min(rank_, factor.cols),
              state.data() + offset(mode), stride(mode));
  }
  return state;
}

Model Packing::unpack(const Buffer& state) const {
  Model model{std::vector<double>(rank_, 1.0), {}};
  for (std::size_t mode = 0; mode < order(); ++mode) {
    Matrix& factor = model.factors.emplace_back(rows(mode), rank_);
    transpose(state.data() + offset(mode), stride(mode), rank_, rows(mode), factor.values.data(),
              rank_);
  }
  return model;
}

void Packing::copy_component(const Packing& packing, const Buffer& state, std::size_t from,
                             std::size_t to, Buffer& x) const {
  for (std::size_t mode = 0; mode < order(); ++mode)
    std::copy_n(state.data() + packing.column(mode, from), stride(mode),
                x.data() + column(mode, to));
}

Buffer Packing::joined(const Buffer& first, const Buffer& second) const {
  Buffer both(first.size() + second.size());
  double* out = both.data();
  for (std::size_t mode = 0, before = 0; mode < order(); before += stride(mode++)) {
    for (const Buffer* const state : {&first, &second}) {
      const std::size_t rank = rank_of(*state);
      out = std::copy_n(state->data() + rank * before, rank * stride(mode), out);
    }
  }
  return both;
}

}  // namespace swarmfac::detail
