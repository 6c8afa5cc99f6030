#pragma once

#include "core/src/data/data.hpp"

namespace swarmfac::detail {

/// One holder's box of a split tensor, as data of its own.
struct HeldBlock {
  Shape origin;
  /// At unit norm, or zero. Null if nothing is observed in the box.
  std::unique_ptr<const Data> data;
  /// The box's norm as a share of the tensor's, and above 0.
  double share = 1;
};

/// What one worker computes on a block, as terms of sums over the holders. With s for the block's
/// share, its term of the misfit is s^2 f(A_0 / s, A_1, ...), where f is its own misfit at its own
/// rows of the factors. So any kind of data can be a block, and the holders' kinds may differ.
class BlockTerms {
 public:
  /// The block must have data.
  BlockTerms(const HeldBlock& block, const Packing& whole, const Crew& crew);

  void changed(std::size_t mode) { is_current_[mode] = 0; }
  [[nodiscard]] bool is_local() const { return misfit_->is_local(); }

  /// Writes the block's rows of a mode's M, and of its P for each row unless `p` is null.
  void write_equations(const double* x, std::size_t mode, double* m, double* p);
  /// From the equations that were last written for this mode.
  double estimate(const double* x, std::size_t mode);
  double exact(const double* x);
  std::vector<double> visible_energies(const double* x);

  /// The block's term of J'J.
  class Products {
   public:
    explicit Products(BlockTerms& terms);

    void linearise(const double* x, std::span<const std::size_t> modes);
    /// Writes the block's rows of the modes that move.
    void multiply(const double* v, double* out);

   private:
    BlockTerms& terms_;
    std::unique_ptr<Curvature> curvature_;
    std::span<const std::size_t> modes_;
    Buffer no_blocks_;
    Buffer direction_;
    Buffer product_;
  };

 private:
  Misfit& misfit_at(const double* x);
  void take_rows(const double* state, std::size_t mode, double* block) const;
  /// Of a gradient, or anything else that is laid out and scaled like one.
  void give_rows(const double* block, std::size_t mode, double* out) const;

  const Shape& origin_;
  double share_;
  const Packing& whole_;
  Packing packing_;
  Point point_;
  std::unique_ptr<Misfit> misfit_;
  std::vector<char> is_current_;
  std::vector<std::optional<NormalEquations>> equations_;
};

}  // namespace swarmfac::detail
