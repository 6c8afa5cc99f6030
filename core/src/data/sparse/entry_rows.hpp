#pragma once

#include <algorithm>
#include <utility>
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
  EntryRows(const Crew& crew, std::size_t rows, std::size_t entries, std::size_t others,
            const RowOf& row_of, const Describe& describe)
      : starts_(rows + 1), others_(entries * others), values_(entries), per_entry_(others) {
    // A counting sort, in which each stretch of the entries has its own place in every row.
    const std::size_t stretches =
        std::clamp<std::size_t>(entries / (8 * rows + kShortestStretch), 1, kMostStretches);
    std::vector<std::size_t> next(stretches * rows);
    const auto for_entries = [&](double flops_each, const auto& body) {
      crew.for_each(stretches, flops_each * static_cast<double>(entries), [&](std::size_t k) {
        const std::size_t end = entries * (k + 1) / stretches;
        for (std::size_t entry = entries * k / stretches; entry < end; ++entry)
          body(entry, next[k * rows + row_of(entry)]++);
      });
    };
    for_entries(50, [](std::size_t /*entry*/, std::size_t /*count*/) {});
    for (std::size_t row = 0, place = 0; row < rows; ++row) {
      for (std::size_t k = 0; k < stretches; ++k)
        place += std::exchange(next[k * rows + row], place);
      starts_[row + 1] = place;
    }
    for_entries(300, [&](std::size_t entry, std::size_t place) {
      values_.data()[place] = describe(entry, others_.data() + place * others);
    });
    for (std::size_t k = 0; k < entries * others; ++k) reach_ = std::max(reach_, others_.data()[k]);
  }

  [[nodiscard]] kernels::SparseRows view() const {
    return {starts_.data(), others_.data(), per_entry_, values_.data(),
            reach_ > kCachedRows ? entries() : 0};
  }
  /// For tables in single precision. Other threads may meanwhile use those in full precision.
  void keep_singles() const { singles_.assign(values_.data(), values_.data() + entries()); }
  [[nodiscard]] std::size_t rows() const { return starts_.size() - 1; }
  [[nodiscard]] std::size_t entries() const { return starts_.back(); }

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
  static constexpr std::size_t kShortestStretch = 16384;
  static constexpr std::size_t kMostStretches = 64;

  std::vector<std::size_t> starts_{0};
  Scratch<std::uint32_t> others_;
  Scratch<> values_;
  mutable std::vector<float> singles_;
  std::size_t per_entry_ = 0;
  std::uint32_t reach_ = 0;  ///< the last row of the table that is read
};

}  // namespace swarmfac::detail
