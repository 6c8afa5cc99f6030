#pragma once

#include "core/src/data/complete/complete_data.hpp"
#include "core/src/data/single/single_basis.hpp"

namespace swarmfac::detail {

/// What a compression lacks of the tensor.
struct Shortfall {
  /// `kept` is its own part in the misfit of the zero model. Unset, `unexplained` is the rest of 1.
  Shortfall(double kept, std::optional<double> unexplained);

  /// The share of |X|^2 that counts as error that no model explains.
  double dropped;
  double largest_misfit = 1;
};

/// The orthonormal bases U of a compression.
class Bases {
 public:
  /// As in a Tucker model of a tensor of this shape.
  Bases(std::vector<Buffer> bases, const Shape& shape, const Shortfall& shortfall);

  /// Of the products with them in one sweep.
  static double sweep_flops(const Shape& shape, const Shape& core_shape, std::size_t rank);

  [[nodiscard]] const Buffer& operator[](std::size_t mode) const { return bases_[mode]; }
  /// For each mode, or none where their rounding would matter.
  [[nodiscard]] const std::vector<SingleBasis>& singles() const { return singles_; }

 private:
  std::vector<Buffer> bases_;
  std::vector<SingleBasis> singles_;
};

/// One worker's MTTKRPs with a compression: U times those of its core with the factors U' A.
class BasisProducts : public Contractor {
 public:
  void changed(std::size_t mode) final;
  double set_precision(Precision precision) final;
  void mttkrp(const double* x, std::size_t mode, double* out) override;

 protected:
  BasisProducts(const Bases& bases, const Shape& core_shape, const Packing& packing,
                const Crew& crew);

  [[nodiscard]] const Packing& core_packing() const { return small_; }
  /// |core x U - model|^2, where core() can sum residuals.
  double squared_distance(Contractor& core, const double* x);

  const Packing& packing_;
  const Crew& crew_;

 private:
  virtual Mttkrps& core() = 0;

  [[nodiscard]] double basis_flops(std::size_t mode) const;
  void project_all(const double* x, std::size_t except);
  void expand(const double* block, std::size_t mode, double sign, kernels::Output out);
  double squared_norm_outside(const double* x);

  const Bases& bases_;
  Packing small_;
  Buffer projected_;
  std::vector<bool> is_projected_;
  Buffer core_mttkrp_;
  Buffer by_row_;
  Scratch<> outside_;
  Buffer squares_;
  bool in_single_ = false;
  Scratch<float> singles_;
};

}  // namespace swarmfac::detail
