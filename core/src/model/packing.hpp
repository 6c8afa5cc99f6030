#pragma once

#include "core/src/kernels/pairs.hpp"
#include "core/src/runtime/buffer.hpp"
#include "swarmfac/model.hpp"

namespace swarmfac::detail {

/// Where the factors lie in a flat state vector: mode after mode, and within a mode column after
/// column, each padded with zeros. Vectors then run along the long side whatever the rank.
class Packing {
 public:
  Packing(Shape shape, std::size_t rank);

  [[nodiscard]] const Shape& shape() const { return shape_; }
  [[nodiscard]] std::size_t order() const { return shape_.size(); }
  [[nodiscard]] std::size_t rank() const { return rank_; }
  [[nodiscard]] std::size_t rows(std::size_t mode) const { return shape_[mode]; }
  [[nodiscard]] std::size_t stride(std::size_t mode) const { return padded(shape_[mode]); }
  [[nodiscard]] std::size_t offset(std::size_t mode) const { return offsets_[mode]; }
  [[nodiscard]] std::size_t column(std::size_t mode, std::size_t r) const {
    return offsets_[mode] + r * stride(mode);
  }
  [[nodiscard]] std::size_t size(std::size_t mode) const { return rank_ * stride(mode); }
  [[nodiscard]] std::size_t size() const { return offsets_.back(); }
  [[nodiscard]] std::size_t largest_block() const;

  /// An R x R matrix has padded rows too.
  [[nodiscard]] std::size_t square_stride() const { return padded(rank_); }
  [[nodiscard]] std::size_t square_size() const { return rank_ * padded(rank_); }

  /// The factors alone: the weights are left out, and unpack() sets them to 1.
  [[nodiscard]] Buffer pack(const Model& model) const;
  [[nodiscard]] Model unpack(const Buffer& state) const;
  /// Component `from` of a state of any rank becomes component `to` of x.
  void copy_component(const Packing& packing, const Buffer& state, std::size_t from, std::size_t to,
                      Buffer& x) const;
  /// Of a state with this shape.
  [[nodiscard]] std::size_t rank_of(const Buffer& state) const {
    return state.size() / (size() / rank_);
  }
  /// The components of two states with this shape, each of any rank.
  [[nodiscard]] Buffer joined(const Buffer& first, const Buffer& second) const;

 private:
  Shape shape_;
  std::size_t rank_;
  std::vector<std::size_t> offsets_;
};

}  // namespace swarmfac::detail
