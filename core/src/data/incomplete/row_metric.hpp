#pragma once

#include <bitset>

#include "core/src/data/complete/complete_data.hpp"

namespace swarmfac::detail {

/// The modes whose rows all have the same gaps, and so one P.
using EvenModes = std::bitset<kMaxOrder>;

/// What one worker needs of a pattern of gaps, whatever the values are. Row i of a factor has its
/// own P, the sum of z z' over the row's observed entries.
class RowMetric {
 public:
  virtual ~RowMetric() = default;

  virtual void changed(std::size_t mode) = 0;
  [[nodiscard]] virtual EvenModes even_modes() const { return {}; }
  /// Each row's P, as pair_count(R) columns laid out like a factor's. For an even mode it is one
  /// R x R matrix with padded rows.
  virtual void row_matrices(std::size_t mode, double* out) = 0;
  /// As Misfit::set_precision().
  virtual double set_precision(Precision /*precision*/) { return 0; }
  virtual std::unique_ptr<Curvature> curvature() = 0;
};

/// Which entries are observed, in a form that is quick to contract.
class GapPattern {
 public:
  virtual ~GapPattern() = default;

  [[nodiscard]] virtual DataCosts costs(std::size_t rank) const = 0;
  [[nodiscard]] virtual std::unique_ptr<RowMetric> metric(Point& point, const Crew& crew) const = 0;
  /// As Data::seen_energies().
  [[nodiscard]] std::vector<double> seen_energies(const Packing& packing, const Buffer& x) const;
};

/// A misfit with a P for each row, which is `largest` for the zero model.
class PerRowMisfit : public Misfit {
 public:
  explicit PerRowMisfit(Point& point, double largest = 1, EvenModes even = {});

  NormalEquations equations(std::size_t mode) override;
  double estimate(std::size_t mode, const NormalEquations& normal) override;
  std::vector<double> visible_energies() final;

 protected:
  virtual void write_equations(std::size_t mode, double* m, double* p) = 0;

  Point& point_;
  const Packing& packing_;

 private:
  double largest_;
  EvenModes even_;
  Buffer m_;
  std::vector<Buffer> p_;  ///< for each mode
  Scratch<> product_;
};

/// `values` contracts the tensor with zeros in its gaps, and sums residuals over the other entries.
/// Where it cannot, the misfit is only ever estimated.
std::unique_ptr<Misfit> make_gappy_misfit(Point& point, std::unique_ptr<Contractor> values,
                                          std::unique_ptr<RowMetric> metric, double largest = 1,
                                          bool sums_residuals = true);

}  // namespace swarmfac::detail
