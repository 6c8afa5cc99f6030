#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>
#include <vector>

#include "core/src/model/packing.hpp"

namespace swarmfac::detail {

struct HeldColumn {
  std::size_t component;
  std::vector<double> values;
};

/// The set that one factor lies in.
struct ModeSet {
  enum class Kind { box, simplex_rows, simplex_columns, fixed, unimodal };

  /// Whether columns can be rescaled without leaving the set, unless they are held.
  [[nodiscard]] bool is_cone() const {
    return (kind == Kind::box || kind == Kind::unimodal) && lower <= 0 && std::isinf(upper);
  }
  [[nodiscard]] bool is_fixed() const { return kind == Kind::fixed; }
  [[nodiscard]] bool is_signed() const { return lower < 0; }
  /// Whether each row is a problem of its own, within bounds on its entries.
  [[nodiscard]] bool has_plain_rows() const { return kind == Kind::box && !is_smooth; }
  /// Whether the projection only clamps each entry, padding included, to the bounds.
  [[nodiscard]] bool is_clamp() const {
    return kind == Kind::box && lower <= 0 && held.empty() && empty_rows.empty();
  }
  [[nodiscard]] bool holds(std::size_t r) const {
    return std::ranges::count(held, r, &HeldColumn::component) > 0;
  }

  Kind kind = Kind::box;
  double lower = 0;
  double upper = std::numeric_limits<double>::infinity();
  double total = 1;                     ///< a simplex's sum
  std::vector<std::size_t> empty_rows;  ///< rows that nothing depends on
  bool is_smooth = false;               ///< a penalty links neighbouring rows
  /// An earlier mode with the same set, whose factor this one copies.
  std::optional<std::size_t> leader{};
  std::vector<HeldColumn> held{};
};

/// The feasible set of a packed state.
class Domain {
 public:
  Domain(Packing packing, std::vector<ModeSet> sets);

  [[nodiscard]] const Packing& packing() const { return packing_; }
  [[nodiscard]] const ModeSet& set(std::size_t mode) const { return sets_[mode]; }
  /// The modes that neither are fixed nor follow another.
  [[nodiscard]] const std::vector<std::size_t>& free_modes() const { return free_modes_; }
  [[nodiscard]] const std::vector<std::size_t>& cone_modes() const { return cone_modes_; }
  /// The modes that copy this one's factor.
  [[nodiscard]] const std::vector<std::size_t>& followers(std::size_t mode) const {
    return followers_[mode];
  }
  [[nodiscard]] bool has_plain_rows() const;
  /// Whether each mode is nonnegative or free, with no other constraint.
  [[nodiscard]] bool has_only_signs() const;
  /// The same sets around other factors.
  [[nodiscard]] Domain reshaped(Packing packing) const { return {std::move(packing), sets_}; }
  [[nodiscard]] bool has_fixed_mode() const;
  [[nodiscard]] bool has_ties() const;
  /// The first mode whose entries may be negative.
  [[nodiscard]] std::optional<std::size_t> signed_mode() const;
  /// Whether any mode holds this component's column.
  [[nodiscard]] bool holds(std::size_t r) const;

  /// The nearest feasible factor, with nothing in its empty rows where that is feasible.
  void project(std::size_t mode, double* factor) const;
  void project(double* x) const;
  /// The nearest column in the metric `weights`, or null, unless the set is simplex_rows.
  void project_column(std::size_t mode, double* column, const double* weights) const;
  /// Copies each leader's factor to its followers.
  void tie(double* x) const;

  /// Restores the zeros after a kernel has clamped them to a positive bound.
  void clear_padding(std::size_t mode, double* factor) const;

  /// What balance() would multiply component r's column by, for each mode.
  [[nodiscard]] std::array<double, kMaxOrder> balancing_scales(const double* x,
                                                               std::size_t r) const;

  /// Gives each component equal norms in the cone modes. The model stays the same.
  void balance(double* x) const;

  /// Turns signed columns over in pairs, so that all but a component's first point the way of the
  /// reference's, or without one have a positive sum. The model stays the same.
  void orient(double* x, const double* reference) const;

 private:
  Packing packing_;
  std::vector<ModeSet> sets_;
  std::vector<std::size_t> free_modes_;
  std::vector<std::size_t> cone_modes_;
  std::vector<std::vector<std::size_t>> followers_;
};

}  // namespace swarmfac::detail
