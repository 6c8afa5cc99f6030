#pragma once

#include "core/src/data/split/holders.hpp"
#include "core/src/data/streamed/holding.hpp"

namespace swarmfac::detail {

/// A holder's box of a dense tensor, read in place.
class SplitHolding final : public HeldBoxes {
 public:
  /// Throws InputError unless the holders' boxes make up the tensor.
  SplitHolding(const Shape& whole, const Piece& box, Holders& holders);

  [[nodiscard]] const Piece& box() const { return box_; }
  [[nodiscard]] Holders& holders() const { return holders_; }
  void sum(std::span<double> values) const override { holders_.sum(values); }

 private:
  Piece box_;
  Holders& holders_;
};

}  // namespace swarmfac::detail
