#pragma once

#include <memory>
#include <stdexcept>
#include <vector>

#include "core/src/model/packing.hpp"
#include "core/src/runtime/crew.hpp"

namespace swarmfac::detail {

/// One worker's products with the data. It keeps partial results between calls, so it must be told
/// of every factor that changes. `x` is a packed state, and `out` one mode's block of it.
class Contractor {
 public:
  virtual ~Contractor() = default;

  virtual void changed(std::size_t mode) = 0;
  virtual void mttkrp(const double* x, std::size_t mode, double* out) = 0;
  /// |X - model|^2 over the observed entries, accurate even where it is tiny.
  virtual double squared_residual(const double* x) = 0;

  // Only data with gaps is asked for these; elsewhere the Gram matrices give both.

  /// Each row's own P, as pair_count(R) columns.
  virtual void row_matrices(const double* /*x*/, std::size_t /*mode*/, double* /*out*/) {
    throw std::logic_error("complete data has one P for all rows");
  }
  /// J'J v for all modes, with J the Jacobian of the observed entries.
  virtual void gauss_newton(const double* /*x*/, const double* /*v*/, double* /*out*/) {
    throw std::logic_error("complete data leaves J'J to the Gram matrices");
  }
};

/// What a kind of data costs at one rank.
struct DataCosts {
  double sweep_flops = 0;         ///< the normal equations of all modes
  double gauss_newton_flops = 0;  ///< Contractor::gauss_newton
  double contractor_bytes = 0;
};

/// The tensor behind a fit, scaled to unit norm. One copy serves all particles.
class Data {
 public:
  explicit Data(Shape shape) : shape_(std::move(shape)) {}
  virtual ~Data() = default;

  [[nodiscard]] const Shape& shape() const { return shape_; }
  [[nodiscard]] virtual bool has_gaps() const { return false; }
  [[nodiscard]] virtual DataCosts costs(std::size_t rank) const = 0;
  [[nodiscard]] virtual std::unique_ptr<Contractor> contractor(const Packing& packing,
                                                               const Crew& crew) const = 0;

 private:
  Shape shape_;
};

/// A tensor that has been checked, and what the check found.
struct Survey {
  std::unique_ptr<const Data> data;
  /// Of the observed entries. If it is 0, `data` is not scaled.
  double norm = 0;
  double minimum = 0;
  std::size_t missing = 0;
  /// For each mode, the rows in which nothing is observed.
  std::vector<std::vector<std::size_t>> empty_rows;
};

/// Throws InputError unless the order and the dimensions are within the limits.
void check_shape(const Shape& shape);

/// Throws InputError for a bad shape, a bad index or an infinite value, naming the place.
Survey survey(const TensorView& tensor, const Crew& crew);

}  // namespace swarmfac::detail
