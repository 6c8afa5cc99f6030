#pragma once

#include <array>
#include <bitset>

#include "core/src/data/misfit.hpp"
#include "core/src/data/single/single_matrix.hpp"

namespace swarmfac::detail {

/// MTTKRPs whose passes are taken in single precision.
class SingleProducts {
 public:
  virtual ~SingleProducts() = default;

  virtual void changed(std::size_t mode) = 0;
  /// Returns the squared residual, if it took the residual afresh.
  virtual std::optional<double> mttkrp(const double* x, std::size_t mode, double* out) = 0;
};

/// The two passes of a DenseContractor, in single precision. Where the matrix marks its gaps, they
/// contract the weighted residual instead, which is kept until every mode has changed.
class SingleContractor final : public SingleProducts {
 public:
  SingleContractor(const SingleMatrix& matrix, const Packing& packing, const Crew& crew);

  void changed(std::size_t mode) override {
    is_current_[1 - side_of(mode)] = false;
    moved_.set(mode);
  }
  std::optional<double> mttkrp(const double* x, std::size_t mode, double* out) override;

 private:
  [[nodiscard]] std::size_t side_of(std::size_t mode) const {
    return row_branch_.holds(mode) ? 0 : 1;
  }
  void round_row_product(const double* x);
  void round_panel(const double* x, std::size_t col, float* panel) const;
  [[nodiscard]] std::size_t tile_rows() const;
  [[nodiscard]] std::size_t width_at(std::size_t col) const;
  kernels::Grid<const float> tile(std::size_t row, std::size_t rows, std::size_t col,
                                  const float* panel, double* squares) const;
  double contract_columns(const double* x);
  double contract_rows(const double* x);
  void add_corner(const double* x, std::size_t mode, double* out) const;
  [[nodiscard]] double pass_flops() const;

  const SingleMatrix& matrix_;
  const Packing& packing_;
  const Crew& crew_;
  Branch row_branch_;
  BasicBranch<float> col_branch_;
  std::array<bool, 2> is_current_{};
  std::size_t row_stride_;
  Scratch<float> by_component_;
  Scratch<float> by_row_;
  /// For each thread, a panel of the columns' Khatri-Rao product.
  std::vector<Scratch<float>> panels_;
  Scratch<float> residual_;
  std::bitset<kMaxOrder> moved_ = ~0ULL;  ///< since the residual was taken
  bool renews_ = false;                   ///< in this pass
  Buffer squares_;                        ///< for each row, or for each panel
};

/// What a contractor holds to work in single precision when it is asked to.
class SingleOption {
 public:
  SingleOption(const LazySingleMatrix& copy, const SingleSource& source, const Packing& packing,
               const Crew& crew)
      : copy_(copy), source_(source), packing_(packing), crew_(crew) {}

  /// As Misfit::set_precision().
  double set_precision(Precision precision);

  void changed(std::size_t mode) {
    if (contractor_) contractor_->changed(mode);
  }
  /// Null in double precision.
  SingleProducts* in_use() { return is_used_ ? contractor_.get() : nullptr; }

 private:
  const LazySingleMatrix& copy_;
  SingleSource source_;
  const Packing& packing_;
  const Crew& crew_;
  std::unique_ptr<SingleProducts> contractor_;
  bool is_used_ = false;
};

}  // namespace swarmfac::detail
