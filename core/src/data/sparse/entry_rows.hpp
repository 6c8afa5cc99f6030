#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "core/src/kernels/sparse_kernels.hpp"
#include "core/src/runtime/crew.hpp"

namespace swarmfac::detail {

/// Entries sorted into rows, for the sparse kernels.
class EntryRows {
 public:
  EntryRows() = default;

  /// Entry e lies in row_of(e), and describe(e, others) names its table rows and returns its value.
  template <class RowOf, class Describe>
  EntryRows(std::size_t rows, std::size_t entries, std::size_t others, const RowOf& row_of,
            const Describe& describe)
      : starts_(rows + 1), others_(entries * others), values_(entries), per_entry_(others) {
    for (std::size_t entry = 0; entry < entries; ++entry) ++starts_[row_of(entry) + 1];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    std::vector<std::size_t> next = starts_;
    for (std::size_t entry = 0; entry < entries; ++entry) {
      const std::size_t place = next[row_of(entry)]++;
      values_[place] = describe(entry, others_.data() + place * others);
    }
    if (!others_.empty()) reach_ = std::ranges::max(others_);
  }

  [[nodiscard]] kernels::SparseRows view() const {
    return {starts_.data(), others_.data(), per_entry_, values_.data(),
            reach_ > kCachedRows ? entries() : 0};
  }
  /// For tables in single precision. Other threads may meanwhile use those in full precision.
  void keep_singles() const { singles_.assign(values_.begin(), values_.end()); }
  [[nodiscard]] std::size_t rows() const { return starts_.size() - 1; }
  [[nodiscard]] std::size_t entries() const { return values_.size(); }

  /// Of sum_entries(). Table rows come from all over memory, which costs more than the arithmetic.
  static double flops(std::size_t gathers, std::size_t rows, std::size_t width) {
    return static_cast<double>((gathers + 2 * rows) * (20 + 6 * padded(width)));
  }
  [[nodiscard]] double flops(std::size_t width) const {
    return flops(entries() * per_entry_, rows(), width);
  }

  /// Calls body(begin, end, part) on ranges of rows that share the entries evenly.
  template <class Body>
  void divide(const Crew& crew, double flops, const Body& body) const {
    const auto first_row_from = [&](std::size_t entry) -> std::size_t {
      return std::lower_bound(starts_.begin(), starts_.end() - 1, entry) - starts_.begin();
    };
    crew.divide(entries(), std::max<std::size_t>(1, entries() / rows()), flops,
                [&](std::size_t begin, std::size_t end, std::size_t part) {
                  body(first_row_from(begin), end == entries() ? rows() : first_row_from(end),
                       part);
                });
  }

  template <class T>
  void sum_entries(const Crew& crew, kernels::Grid<const T> table, std::size_t width,
                   kernels::RowSums<T> out) const {
    kernels::SparseRows sorted = view();
    if constexpr (std::is_same_v<T, float>) sorted.singles = singles_.data();
    divide(crew, flops(width), [&](std::size_t begin, std::size_t end, std::size_t /*part*/) {
      kernels::sum_entries(sorted, table, width, begin, end, out);
    });
  }

 private:
  static constexpr std::size_t kCachedRows = 10000;

  std::vector<std::size_t> starts_;
  std::vector<std::uint32_t> others_;
  std::vector<double> values_;
  mutable std::vector<float> singles_;
  std::size_t per_entry_ = 0;
  std::size_t reach_ = 0;  ///< the last row of the table that is read
};

}  // namespace swarmfac::detail
