#pragma once

#include "core/src/model/packing.hpp"
#include "core/src/runtime/crew.hpp"

namespace swarmfac::detail {

/// One worker's packed state, with the Gram matrices of the factors that have not changed.
class Point {
 public:
  Point(const Packing& packing, const Crew& crew);

  [[nodiscard]] const Packing& packing() const { return packing_; }
  [[nodiscard]] const Buffer& state() const { return x_; }
  [[nodiscard]] const double* data() const { return x_.data(); }
  [[nodiscard]] const double* factor(std::size_t mode) const {
    return x_.data() + packing_.offset(mode);
  }

  /// A factor to change in place, before the next call.
  double* edit(std::size_t mode);

  /// Has the Gram matrices of long factors taken in single precision, or no longer.
  void round_grams(bool may_round);

  /// A'A, R x R with padded rows.
  const double* gram(std::size_t mode);
  /// The Hadamard product of the Gram matrices of all modes but this one.
  void multiply_other_grams(std::size_t mode, double* out);

 private:
  [[nodiscard]] bool is_long(std::size_t mode) const;
  void multiply_columns(std::size_t mode, double* out) const;
  void multiply_rounded_columns(std::size_t mode, double* out);

  const Packing& packing_;
  const Crew& crew_;
  Buffer x_;
  Buffer grams_;
  std::vector<char> gram_is_current_;
  bool rounds_grams_ = false;
  std::vector<float, PaddedAllocator<float>> rounded_;  ///< one factor
};

}  // namespace swarmfac::detail
