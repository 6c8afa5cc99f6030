#pragma once

#include "core/src/data/complete/complete_data.hpp"
#include "core/src/kernels/kernels.hpp"

namespace swarmfac::detail {

/// A sparse tensor, held once for each mode in the order of that mode's rows.
class SparseData final : public CompleteData {
 public:
  /// The entries must be distinct and in range. Their values are multiplied by `scale`.
  SparseData(const SparseView& entries, double scale);

  [[nodiscard]] kernels::SparseRows rows(std::size_t mode) const;
  [[nodiscard]] std::size_t entry_count() const { return modes_[0].values.size(); }
  /// Where a mode's rows begin when all factors are stacked in one table.
  [[nodiscard]] std::size_t first_row(std::size_t mode) const { return first_rows_[mode]; }

  [[nodiscard]] DataCosts costs(std::size_t rank) const override;
  [[nodiscard]] std::unique_ptr<Contractor> contractor(const Packing& packing,
                                                       const Crew& crew) const override;

 private:
  struct SortedMode {
    std::vector<std::size_t> starts;
    std::vector<std::uint32_t> others;
    std::vector<double> values;
  };

  std::vector<std::size_t> first_rows_;
  std::vector<SortedMode> modes_;
};

}  // namespace swarmfac::detail
