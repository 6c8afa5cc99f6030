#pragma once

#include <array>
#include <cstdint>

#include "core/src/model/point.hpp"

namespace swarmfac::detail {

struct Fibre {
  std::array<std::uint32_t, kMaxOrder> rows{};  ///< 0 in its own mode
  double share = 0;                             ///< the most that it holds of any component
};

/// Finds the fibres that hold over a given share of some component's squared norm. Whether their
/// entries are observed decides that component's curvature, row by row.
class HeavyFibres {
 public:
  /// No more than `most[mode]` are kept along a mode.
  HeavyFibres(const Packing& packing, double least_share, std::vector<std::size_t> most);

  void find(Point& point);
  [[nodiscard]] const std::vector<Fibre>& along(std::size_t mode) const { return found_[mode]; }

 private:
  struct Row {
    std::uint32_t row;
    double share;
  };

  void list_heavy_rows(Point& point, std::size_t mode, std::size_t r);
  /// Goes through the rows of the modes from `next` on.
  void extend(std::size_t mode, std::size_t next, Fibre& fibre, double share);
  void keep(std::size_t mode, const Fibre& fibre);

  const Packing& packing_;
  double least_share_;
  std::vector<std::size_t> most_;
  std::vector<std::vector<Row>> heavy_rows_;  ///< of one component, for each mode
  std::vector<std::vector<Fibre>> found_;
};

}  // namespace swarmfac::detail
