#pragma once

#include <array>
#include <limits>
#include <vector>

#include "core/src/model/packing.hpp"

namespace swarmfac::detail {

/// The set that one factor lies in.
struct ModeSet {
  enum class Kind { box, simplex_rows, simplex_columns, fixed };

  /// Whether columns can be rescaled without leaving the set.
  [[nodiscard]] bool is_cone() const {
    return kind == Kind::box && lower == 0 && upper == std::numeric_limits<double>::infinity();
  }
  [[nodiscard]] bool is_fixed() const { return kind == Kind::fixed; }

  Kind kind = Kind::box;
  double lower = 0;
  double upper = std::numeric_limits<double>::infinity();
  double total = 1;                     ///< a simplex's sum
  std::vector<std::size_t> empty_rows;  ///< rows that no observed entry depends on
};

/// The feasible set of a packed state.
class Domain {
 public:
  Domain(Packing packing, std::vector<ModeSet> sets);

  [[nodiscard]] const Packing& packing() const { return packing_; }
  [[nodiscard]] const ModeSet& set(std::size_t mode) const { return sets_[mode]; }
  /// The modes that are not fixed.
  [[nodiscard]] const std::vector<std::size_t>& free_modes() const { return free_modes_; }
  [[nodiscard]] const std::vector<std::size_t>& cone_modes() const { return cone_modes_; }
  [[nodiscard]] bool has_simplex() const;

  /// The nearest feasible factor, with nothing in its empty rows where that is feasible.
  void project(std::size_t mode, double* factor) const;
  void project(double* x) const;

  /// Restores the zeros after a kernel has clamped them to a positive bound.
  void clear_padding(std::size_t mode, double* factor) const;

  /// What balance() would multiply component r's column by, for each mode.
  [[nodiscard]] std::array<double, kMaxOrder> balancing_scales(const double* x,
                                                               std::size_t r) const;

  /// Gives each component equal norms in the cone modes. The model stays the same.
  void balance(double* x) const;

 private:
  Packing packing_;
  std::vector<ModeSet> sets_;
  std::vector<std::size_t> free_modes_;
  std::vector<std::size_t> cone_modes_;
};

/// Replaces `count` values, `step` apart, by the point of {a >= 0, sum a = total} that minimises
/// sum weight_i (a_i - value_i)^2. Without `weights`, all are 1.
void project_to_simplex(double* values, std::size_t count, std::size_t step, double total,
                        const double* weights = nullptr);

}  // namespace swarmfac::detail
