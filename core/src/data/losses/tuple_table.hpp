#pragma once

#include "core/src/data/losses/loss_data.hpp"
#include "core/src/data/sparse/factor_table.hpp"

namespace swarmfac::detail {

/// One worker's factors row by row with their products for each tuple, and its threads' room for
/// passes over the entries.
class TupleTable {
 public:
  TupleTable(const LossData& data, const Point& point, const Crew& crew);

  void changed(std::size_t mode);
  /// Brings all rows up to date.
  void refresh();

  [[nodiscard]] std::size_t stride() const { return table_.stride(); }
  [[nodiscard]] const double* row(std::size_t index) const {
    return table_.view().data + index * stride();
  }
  [[nodiscard]] kernels::LossContext context(std::size_t part);
  [[nodiscard]] kernels::EntryList list(std::size_t group, std::size_t tuple, std::size_t part) {
    return data_.entries().list(group, tuple, lists_[part]);
  }

 private:
  const LossData& data_;
  const Point& point_;
  const Crew& crew_;
  FactorTable table_;
  std::vector<bool> is_current_;  ///< for each group
  std::vector<ListRoom> lists_;
  Buffer rooms_;
};

std::unique_ptr<Curvature> make_loss_curvature(const LossData& data, const Point& point,
                                               TupleTable& table, const Crew& crew);

}  // namespace swarmfac::detail
