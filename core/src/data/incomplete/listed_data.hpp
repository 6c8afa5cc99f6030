#pragma once

#include "core/src/data/data.hpp"
#include "core/src/data/sparse/entry_rows.hpp"

namespace swarmfac::detail {

/// The observed entries as a list, held once for each mode. Time and memory follow their number.
class ListedData final : public Data {
 public:
  /// What single precision depends on.
  struct Spread {
    /// For each mode, the entries of its shortest row that has any.
    std::vector<std::size_t> fewest;
    double rounding = 0;  ///< as from Misfit::set_precision()
  };

  /// The entries must be distinct and in range. Their values are multiplied by `scale`.
  ListedData(const SparseView& entries, double scale, const Crew& crew);

  /// Known before it is built.
  static DataCosts costs(const Shape& shape, std::size_t entries, std::size_t rank);
  static double bytes(std::size_t order, std::size_t entries);

  [[nodiscard]] DataCosts costs(std::size_t rank) const override {
    return costs(shape(), modes_[0].entries(), rank);
  }
  [[nodiscard]] std::unique_ptr<Misfit> misfit(Point& point, const Crew& crew) const override;
  [[nodiscard]] std::optional<SketchPlan> plan_sketch(std::size_t rank) const override;

 private:
  std::vector<EntryRows> modes_;
  Spread spread_;
};

}  // namespace swarmfac::detail
