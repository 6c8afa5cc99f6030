#pragma once

#include "core/src/data/incomplete/gappy_data.hpp"
#include "core/src/data/incomplete/heavy_fibres.hpp"

namespace swarmfac::detail {

/// A misfit that gives every entry the mean curvature w holds back a component that lies in a few
/// gaps, and overshoots with one in a few observed entries. On the heavy fibres of a model m0 this
/// adds what gives each entry its own weight W instead:
///
///     sum of (W - w) (model - m0)^2.
class FibreCorrection {
 public:
  FibreCorrection(const GappyData& data, double mean_weight, Point& point);

  /// The most that it holds.
  static double bytes(const Packing& packing);

  /// Takes the point as m0.
  void take();
  void changed() { has_moved_ = true; }
  /// They last until the next call for this mode.
  NormalEquations added_to(const NormalEquations& normal, std::size_t mode);
  double value() { return has_moved_ ? take_slopes() : 0; }

 private:
  /// The heavy fibres along one mode. Each matrix has a row for each, unless it says otherwise.
  struct Bundle {
    std::size_t count = 0;
    Scratch<> excess;   ///< W - w, and then a row of ones
    Scratch<> counted;  ///< the same, but 0 where a fibre of an earlier mode has the entry
    Scratch<> held;     ///< m0
    Scratch<> model;
    Scratch<> slopes;    ///< counted * (model - m0)
    Scratch<> products;  ///< of the other modes' rows; also room for sums
    Scratch<> products_by_component;
    Scratch<> pairs;  ///< of those products, and then the shared P
    Scratch<> m;
    Scratch<> p;
  };

  void allocate(std::size_t mode);
  void read_weights(std::size_t mode);
  void evaluate(std::size_t mode);
  /// Returns the value.
  double take_slopes();
  void subtract_gradient(std::size_t along, std::size_t mode, double* m);
  void write_row_matrices(const NormalEquations& normal, std::size_t mode);

  const GappyData& data_;
  double mean_weight_;
  Point& point_;
  const Packing& packing_;
  Shape strides_;
  std::vector<std::size_t> most_;
  HeavyFibres heavy_;
  std::vector<Bundle> bundles_;
  bool is_empty_ = true;
  bool has_moved_ = false;
};

}  // namespace swarmfac::detail
