#pragma once

#include "core/src/data/sparse/entry_rows.hpp"
#include "core/src/model/packing.hpp"

namespace swarmfac::detail {

/// Where each mode's rows begin when all factors are stacked in one table, and then where they end.
std::vector<std::size_t> stacked_rows(const Shape& shape);

/// For each of the first `modes` modes, the entries by its rows. Each names its rows of the other
/// factors in such a table, and its value is multiplied by `scale`.
std::vector<EntryRows> sort_by_each_mode(const SparseView& entries, double scale, std::size_t modes,
                                         const Crew& crew);

/// One worker's factors row by row, as the sparse kernels read them.
template <class T>
class BasicFactorTable {
 public:
  /// `spare_rows` follow those of the factors.
  BasicFactorTable(const Packing& packing, const Crew& crew, std::size_t spare_rows = 0);

  void changed(std::size_t mode) { is_current_[mode] = false; }
  void refresh(const double* x, std::size_t mode);
  /// The order stands for no mode.
  void refresh_all_but(const double* x, std::size_t except);

  [[nodiscard]] kernels::Grid<const T> view() const { return {table_.data(), stride_}; }
  [[nodiscard]] std::size_t stride() const { return stride_; }
  [[nodiscard]] std::size_t first_row(std::size_t mode) const { return first_rows_[mode]; }
  [[nodiscard]] T* row(std::size_t index) { return table_.data() + index * stride_; }

 private:
  const Packing& packing_;
  const Crew& crew_;
  std::vector<std::size_t> first_rows_;
  std::size_t stride_;
  Scratch<T> table_;  ///< on huge pages, as it is read at random
  std::vector<bool> is_current_;
  std::size_t uncleared_;  ///< a table that is never used touches no memory
};

using FactorTable = BasicFactorTable<double>;

}  // namespace swarmfac::detail
