#pragma once

#include <array>
#include <optional>

#include "core/src/data/sparse/factor_table.hpp"

namespace swarmfac::detail {

/// A sparse tensor as a sparse matrix. The modes are split into two sides, and each combination of
/// a side's indices that occurs is a fibre: a row or a column. As with a dense tensor, two passes
/// over the entries then serve all modes, and each entry reads one row of a table.
class FibreTree {
 public:
  /// None unless some split leaves far fewer fibres than entries.
  static std::optional<FibreTree> build(const SparseView& entries, double scale, const Crew& crew);

  /// What the table needs beside the factors: a row for each fibre, which holds its product of
  /// factors or its partial sum. They take turns, so that the table stays in a cache.
  [[nodiscard]] std::size_t spare_rows() const { return sides_[0].fibres + sides_[1].fibres; }
  [[nodiscard]] std::size_t side_of(std::size_t mode) const { return (split_ >> mode) & 1U; }
  [[nodiscard]] double sweep_flops(std::size_t rank) const;

  /// For tables in single precision.
  void keep_singles() const;

  /// Contracts the tensor with the other side's factors, whose partial sums are lost.
  template <class T>
  void contract(std::size_t side, const Packing& packing, const double* x, const Crew& crew,
                BasicFactorTable<T>& table) const;
  /// A mode's entries, each a partial sum of its side times the side's other factors.
  [[nodiscard]] const EntryRows& rows(std::size_t mode) const { return modes_[mode]; }

 private:
  struct Side {
    std::size_t fibres = 0;
    std::size_t first_row = 0;  ///< in the table
    std::vector<std::size_t> modes;
    std::vector<std::uint32_t> members;  ///< each fibre's rows of the factors
    EntryRows entries;
  };

  FibreTree(const SparseView& entries, double scale, std::uint32_t split, const Crew& crew);
  std::vector<std::uint32_t> number_fibres(const SparseView& entries, Side& side);

  std::uint32_t split_;  ///< a bit for each mode
  std::vector<std::size_t> first_rows_;
  std::array<Side, 2> sides_;
  std::vector<EntryRows> modes_;
};

}  // namespace swarmfac::detail
