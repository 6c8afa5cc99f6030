#pragma once

#include <functional>
#include <span>

#include "core/src/runtime/crew.hpp"
#include "swarmfac/tensor.hpp"

namespace swarmfac::detail {

/// A box of a tensor, in memory.
struct Piece {
  DenseView values;
  Shape origin;
};

/// Adds one piece's results to the totals.
using Merge = std::function<void()>;
/// Runs on one thread, beside that of other pieces. The merges run one at a time and in the pieces'
/// order, so the thread count leaves no trace. A merge must not refer to the piece.
using PieceWork = std::function<Merge(const Piece&)>;

/// This process's part of a dense tensor, which is seen a small piece at a time. Whatever is
/// computed from it is a pass over the pieces, and then a sum across the holders.
class Holding {
 public:
  Holding(Shape shape, Layout layout) : shape_(std::move(shape)), layout_(layout) {}
  virtual ~Holding() = default;

  /// Of the whole tensor.
  [[nodiscard]] const Shape& shape() const { return shape_; }
  [[nodiscard]] Layout layout() const { return layout_; }

  /// `scratch_bytes` is what the work needs whatever the piece's size.
  virtual void pass(const Crew& crew, double scratch_bytes, const PieceWork& work) const = 0;
  /// Leaves all holders with the same sums. They all call it, outside a pass.
  virtual void sum(std::span<double> /*values*/) const {}

 private:
  Shape shape_;
  Layout layout_;
};

/// Any number of boxes that are in memory already, and are read in place.
class HeldBoxes : public Holding {
 public:
  HeldBoxes(Shape shape, Layout layout, const std::vector<Piece>& boxes);

  void pass(const Crew& crew, double scratch_bytes, const PieceWork& work) const override;

 private:
  std::vector<Piece> pieces_;
};

/// Runs work(0), work(1), ... on up to `lanes` threads, and their merges in that order. After an
/// exception no more are begun, and the earliest is thrown.
void work_in_order(const Crew& crew, std::size_t lanes, std::size_t count,
                   const std::function<Merge(std::size_t)>& work);

}  // namespace swarmfac::detail
