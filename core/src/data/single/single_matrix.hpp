#pragma once

#include <mutex>
#include <optional>

#include "core/src/data/dense/dimension_tree.hpp"
#include "core/src/kernels/single_kernels.hpp"

namespace swarmfac::detail {

/// A dense tensor, and how its copy is to hold it.
struct SingleSource {
  /// `none`: there are no gaps. `zero`: each value times its weight, and 0 in the gaps. `marked`:
  /// NaN in the gaps, and the weights apart.
  enum class Gaps { none, zero, marked };

  const DenseView& view;
  const Matricisation& matrix;
  double scale;
  Gaps gaps = Gaps::none;
  const double* weights = nullptr;
};

/// A copy of a tensor in single precision, as a matrix whose rows are the longer side. It is cut
/// into panels of columns, each stored row by row and padded with zeros.
class SingleMatrix {
 public:
  static constexpr std::size_t kWidth = 384;
  /// A residual's squares do not cancel, and its products are small.
  static constexpr double kResidualRounding = 1e-10;

  SingleMatrix(const SingleSource& source, const Crew& crew);

  /// Whether a copy is large enough to save time, and small enough to hold.
  static bool is_worth_making(const SingleSource& source);

  /// Of its values, or 0 if it is not.
  static double bytes(const SingleSource& source);

  [[nodiscard]] std::size_t padded_rows() const { return padded(rows, kernels::kSingleRows); }
  /// Where a row begins in the panel that begins at `col`.
  [[nodiscard]] std::size_t offset(std::size_t row, std::size_t col) const {
    return col * padded_rows() + row * kWidth;
  }

  std::vector<std::size_t> row_modes;
  std::vector<std::size_t> col_modes;
  std::size_t rows;
  std::size_t cols;
  std::size_t size;  ///< with the padding
  bool marks_gaps;
  Scratch<float> values;
  Scratch<float> weights;  ///< null unless they are apart
  /// The first entry, which holds most of a Tucker core. The copy has 0 there unless it marks gaps.
  double corner = 0;
  /// How far rounding may move the misfit, for a model of unit norm.
  double rounding = 0;

 private:
  void round_panel(const SingleSource& source, float in_gaps, std::size_t col);
  void copy_panel(const SingleSource& source, std::size_t col);
  [[nodiscard]] double largest_row_norm() const;
};

/// Made when the first worker asks for it, and shared by all.
class LazySingleMatrix {
 public:
  /// Null if it is not worth making. Every call must name the same source.
  const SingleMatrix* get(const SingleSource& source, const Crew& crew) const;

 private:
  struct Shared {
    std::once_flag once;
    std::optional<SingleMatrix> matrix;
  };
  std::shared_ptr<Shared> shared_ = std::make_shared<Shared>();
};

}  // namespace swarmfac::detail
