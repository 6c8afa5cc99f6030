#pragma once

#include <bitset>

#include "core/src/model/point.hpp"

namespace swarmfac::detail {

/// A model that a point has been at, as a tensor to contract with the point's later factors.
class HeldModel {
 public:
  explicit HeldModel(Point& point);

  /// Holds the point as it now stands.
  void take();
  void changed(std::size_t mode) { has_moved_.set(mode); }
  /// out += weight * B (Hadamard product over the other modes of B'A), for held factors B.
  void add_mttkrp(std::size_t mode, double weight, double* out);

 private:
  const double* cross_product(std::size_t mode);

  Point& point_;
  const Packing& packing_;
  Scratch<> held_;
  Buffer crosses_;  ///< B'A, for each mode
  Buffer product_;
  std::bitset<kMaxOrder> has_moved_;  ///< since its cross product was taken
};

}  // namespace swarmfac::detail
